//! Writing a function with variables, `if`s and loops. The top of [`ir`](super) has an example.
//!
//! Every variable in scope is a parameter of every join, and the passes remove those that are not needed. `begin` and
//! `end` are calls and not closures, so that a frontend can recurse and return errors between them.

use super::{
    Args, Block, Callee, Edge, Ending, Exit, Function, Inst, Intrinsic, Operator, Relation, Table, Test, Type, Value,
    passes,
};

/// It is in scope until the end of the arm or the loop in which it was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(usize);

/// A loop that has begun and not ended.
#[derive(Clone, Copy, Debug)]
pub struct Loop {
    head: Join,
    /// Where a round ends.
    latch: Join,
    after: Join,
    /// The counter of a `for`, and its last value.
    counter: Option<(Variable, Value)>,
}

/// A block at which paths meet. Its parameters are the variables in scope among the first `scope`.
#[derive(Clone, Copy, Debug)]
struct Join {
    block: Block,
    scope: usize,
}

/// A number, a value, or what a variable holds at this point.
pub trait Operand: Copy {
    fn value(self, builder: &mut Builder) -> Value;
}

impl Operand for i64 {
    fn value(self, builder: &mut Builder) -> Value {
        builder.function.constant(builder.word, self)
    }
}

impl Operand for Value {
    fn value(self, _: &mut Builder) -> Value {
        self
    }
}

impl Operand for Variable {
    fn value(self, builder: &mut Builder) -> Value {
        builder.variables[self.0].expect("a variable is used only in its scope")
    }
}

pub struct Builder {
    function: Function,
    word: Type,
    metered: bool,
    block: Block,
    variables: Vec<Option<Value>>,
    /// For each open `if`, the start of its `else` until that has begun, and its end.
    ifs: Vec<(Option<Join>, Join)>,
}

impl Builder {
    /// The function in which a run starts. If `metered`, each round of a loop and each call costs one unit of fuel.
    pub fn new(word: Type, metered: bool) -> Self {
        Self { function: Function::default(), word, metered, block: Function::ENTRY, variables: vec![], ifs: vec![] }
    }

    /// A function of a 64-bit module that takes `arity` arguments, at most [`Args::MOST`], and ends by [`Self::give`].
    pub fn callable(arity: u8, metered: bool) -> Self {
        let mut builder = Self::new(Type::I64, metered);
        builder.function.arity = Some(arity);
        builder
    }

    /// Running off the end halts, or in a callable function is undefined.
    pub fn finish(mut self) -> Function {
        assert!(self.ifs.is_empty(), "every `if` has ended");
        self.leave(if self.function.arity.is_some() { Exit::Fail(Ending::Undefined) } else { Exit::Halt });
        passes::remove_unreachable(&mut self.function);
        self.function
    }

    pub fn value(&mut self, operand: impl Operand) -> Value {
        operand.value(self)
    }

    pub fn variable(&mut self, first: impl Operand) -> Variable {
        let value = self.value(first);
        self.variables.push(Some(value));
        Variable(self.variables.len() - 1)
    }

    pub fn assign(&mut self, variable: Variable, operand: impl Operand) {
        let value = self.value(operand);
        *self.variables[variable.0].as_mut().expect("a variable is assigned only in its scope") = value;
    }

    /// Appends any instruction, such as an [`Inst::Input`] or an [`Inst::Load`].
    pub fn inst(&mut self, inst: Inst) -> Value {
        self.function.append(self.block, self.word, inst)
    }

    pub fn argument(&mut self, index: u8) -> Value {
        self.inst(Inst::Argument(index))
    }

    pub fn wrapping(&mut self, operator: Operator, a: impl Operand, b: impl Operand) -> Value {
        let inst = Inst::Binary(operator, self.value(a), self.value(b));
        self.inst(inst)
    }

    pub fn test(&mut self, left: impl Operand, relation: Relation, right: impl Operand) -> Test {
        Test { relation, left: self.value(left), right: self.value(right) }
    }

    pub fn select(&mut self, test: Test, yes: impl Operand, no: impl Operand) -> Value {
        let inst = Inst::Select(test, self.value(yes), self.value(no));
        self.inst(inst)
    }

    pub fn print(&mut self, operand: impl Operand) {
        let value = self.value(operand);
        self.inst(Inst::Print(value));
    }

    /// Charges for work that no loop counts. It does nothing unless the function is metered.
    pub fn spend(&mut self, amount: i64) {
        if self.metered {
            self.function.spend(self.block, amount, true);
        }
    }

    /// Calls the function at this place in the module, which need not have been written yet.
    pub fn call(&mut self, function: usize, args: &[Value]) -> Value {
        self.spend(1);
        self.inst(Inst::Call(Callee::Function(function as u32), Args::new(args)))
    }

    pub fn intrinsic(&mut self, intrinsic: Intrinsic, args: &[Value]) -> Value {
        self.inst(Inst::Call(Callee::Intrinsic(intrinsic), Args::new(args)))
    }

    fn of_two(&mut self, intrinsic: Intrinsic, a: impl Operand, b: impl Operand) -> Value {
        let args = [self.value(a), self.value(b)];
        self.intrinsic(intrinsic, &args)
    }
}

/// Checked arithmetic.
impl Builder {
    pub fn add(&mut self, a: impl Operand, b: impl Operand) -> Value {
        self.of_two(Intrinsic::Add, a, b)
    }

    pub fn sub(&mut self, a: impl Operand, b: impl Operand) -> Value {
        self.of_two(Intrinsic::Sub, a, b)
    }

    pub fn mul(&mut self, a: impl Operand, b: impl Operand) -> Value {
        self.of_two(Intrinsic::Mul, a, b)
    }

    /// Towards zero.
    pub fn div(&mut self, a: impl Operand, b: impl Operand) -> Value {
        self.of_two(Intrinsic::Div, a, b)
    }

    /// It is undefined unless `b` divides `a`.
    pub fn exact_div(&mut self, a: impl Operand, b: impl Operand) -> Value {
        let rest = self.wrapping(Operator::Rem, a, b);
        let is_inexact = self.test(rest, Relation::Ne, 0);
        self.fail_if(is_inexact, Ending::Undefined);
        self.div(a, b)
    }

    pub fn floor_div(&mut self, a: impl Operand, b: impl Operand) -> Value {
        let (quotient, rest) = (self.div(a, b), self.wrapping(Operator::Rem, a, b));
        let correction = self.if_signs_differ(rest, b, 1);
        self.wrapping(Operator::Sub, quotient, correction)
    }

    /// The remainder of [`Self::floor_div`], which has the sign of `b`.
    pub fn floor_mod(&mut self, a: impl Operand, b: impl Operand) -> Value {
        let is_zero = self.test(b, Relation::Eq, 0);
        self.fail_if(is_zero, Ending::Undefined);
        let rest = self.wrapping(Operator::Rem, a, b);
        let correction = self.if_signs_differ(rest, b, b);
        self.wrapping(Operator::Add, rest, correction)
    }

    /// `amount` if `rest` is not 0 and has not the sign of `divisor`, and else 0.
    fn if_signs_differ(&mut self, rest: Value, divisor: impl Operand, amount: impl Operand) -> Value {
        let signs = self.wrapping(Operator::Xor, rest, divisor);
        let (differ, is_exact) = (self.test(signs, Relation::Lt, 0), self.test(rest, Relation::Eq, 0));
        let correction = self.select(differ, amount, 0);
        self.select(is_exact, 0, correction)
    }
}

/// Arrays, each named by a number below [`Arrays::COUNT`](super::Arrays::COUNT), and tables.
impl Builder {
    pub fn length(&mut self, array: impl Operand) -> Value {
        let array = self.value(array);
        self.intrinsic(Intrinsic::Length, &[array])
    }

    pub fn resize(&mut self, array: impl Operand, length: impl Operand) {
        self.of_two(Intrinsic::Resize, array, length);
    }

    pub fn get(&mut self, array: impl Operand, index: impl Operand) -> Value {
        self.of_two(Intrinsic::Get, array, index)
    }

    pub fn set(&mut self, array: impl Operand, index: impl Operand, element: impl Operand) {
        let args = [self.value(array), self.value(index), self.value(element)];
        self.intrinsic(Intrinsic::Set, &args);
    }

    pub fn push(&mut self, array: impl Operand, element: impl Operand) {
        let index = self.length(array);
        let length = self.wrapping(Operator::Add, index, 1);
        self.resize(array, length);
        self.set(array, index, element);
    }

    /// An index out of range ends the run. For a masked or trusted index, append an [`Inst::Lookup`].
    pub fn lookup(&mut self, table: &Table, index: impl Operand) -> Value {
        let index = self.of_two(Intrinsic::Bound, index, table.entries.len() as i64);
        let table = self.function.table(table);
        self.inst(Inst::Lookup { table, index })
    }
}

/// Control. Code that follows a jump is dropped.
impl Builder {
    pub fn give(&mut self, result: impl Operand) {
        let result = self.value(result);
        self.leave(Exit::Return(result));
    }

    pub fn halt(&mut self) {
        self.leave(Exit::Halt);
    }

    /// Ends the run with a fault: [`Ending::Undefined`] where there is no term.
    pub fn fail(&mut self, fault: Ending) {
        self.leave(Exit::Fail(fault));
    }

    pub fn fail_if(&mut self, test: Test, fault: Ending) {
        let failing = self.function.add_block();
        self.function.blocks[failing].exit = Exit::Fail(fault);
        self.branch(test, failing.into());
    }

    pub fn begin_if(&mut self, test: Test) {
        let (otherwise, end) = (self.join(), self.join());
        self.branch(Test { relation: test.relation.negated(), ..test }, self.edge(otherwise));
        self.ifs.push((Some(otherwise), end));
    }

    pub fn begin_else(&mut self) {
        let (otherwise, end) = self.ifs.pop().expect("an `if` has begun");
        self.leave(Exit::Jump(self.edge(end)));
        self.enter(otherwise.expect("an `if` has one `else`"));
        self.ifs.push((None, end));
    }

    pub fn end_if(&mut self) {
        if matches!(self.ifs.last(), Some((Some(_), _))) {
            self.begin_else();
        }
        let (_, end) = self.ifs.pop().expect("an `if` has begun");
        self.fall_into(end);
    }

    /// A loop that runs until something leaves it.
    pub fn begin_loop(&mut self) -> Loop {
        let open = Loop { head: self.join(), latch: self.join(), after: self.join(), counter: None };
        self.fall_into(open.head);
        self.spend(1);
        open
    }

    /// A loop, and its counter, from `first` to `last` with both included. `last` is read once.
    pub fn begin_for(&mut self, first: impl Operand, last: impl Operand) -> (Loop, Value) {
        let (counter, last) = (self.variable(first), self.value(last));
        let open = Loop { head: self.join(), latch: self.join(), after: self.join(), counter: Some((counter, last)) };
        let is_empty = self.test(counter, Relation::Gt, last);
        self.break_if(is_empty, open);
        self.fall_into(open.head);
        self.spend(1);
        (open, self.value(counter))
    }

    pub fn break_if(&mut self, test: Test, open: Loop) {
        self.branch(test, self.edge(open.after));
    }

    pub fn break_out(&mut self, open: Loop) {
        self.leave(Exit::Jump(self.edge(open.after)));
    }

    pub fn continue_if(&mut self, test: Test, open: Loop) {
        self.branch(test, self.edge(open.latch));
    }

    pub fn end_loop(&mut self, open: Loop) {
        self.fall_into(open.latch);
        if let Some((counter, last)) = open.counter {
            // Tested before the step, which so cannot overflow.
            let was_last = self.test(counter, Relation::Ge, last);
            self.break_if(was_last, open);
            let next = self.wrapping(Operator::Add, counter, 1);
            self.assign(counter, next);
        }
        self.leave(Exit::Jump(self.edge(open.head)));
        self.enter(open.after);
        open.counter.into_iter().for_each(|(counter, _)| self.variables[counter.0] = None);
    }

    fn join(&mut self) -> Join {
        let block = self.function.add_block();
        self.variables.iter().flatten().for_each(|_| _ = self.function.add_param(block, self.word));
        Join { block, scope: self.variables.len() }
    }

    fn edge(&self, to: Join) -> Edge {
        Edge { target: to.block, args: self.variables[..to.scope].iter().flatten().copied().collect() }
    }

    fn enter(&mut self, join: Join) {
        self.block = join.block;
        self.variables[join.scope..].fill(None);
        let params = &self.function.blocks[join.block].params;
        self.variables.iter_mut().flatten().zip(params).for_each(|(held, &param)| *held = param);
    }

    fn fall_into(&mut self, join: Join) {
        self.leave(Exit::Jump(self.edge(join)));
        self.enter(join);
    }

    /// Takes `edge` if `test` holds, and else goes on.
    fn branch(&mut self, test: Test, edge: Edge) {
        let onward = self.function.add_block();
        self.function.blocks[self.block].exit = Exit::Branch(test, [edge, onward.into()]);
        self.block = onward;
    }

    fn leave(&mut self, exit: Exit) {
        self.function.blocks[self.block].exit = exit;
        self.block = self.function.add_block();
    }
}
