//! The rules that every module keeps, and that the back ends rely on:
//!
//! 1. There is a function, and the first is not callable. No entry block has parameters, and no edge leads to one.
//! 2. Every value is defined once, parameters at the head of a block and constants nowhere.
//! 3. Every definition dominates its uses.
//! 4. Every value is a word, but for amounts of fuel. An edge has an argument for each parameter, and so has a call.
//! 5. Fixed cells, tables, arguments and functions exist, and a table's type holds its entries.
//! 6. Only a callable function is called and returns. Only the others are transferred to, transfer and halt.
//!
//! That a computed cell or a table's index is in range is up to the frontend, and the parser sees to it for text.

use cranelift_entity::SecondaryMap;

use super::{Args, Block, Callee, Exit, Flow, Function, Inst, Intrinsic, Module, Type, Value};

/// A broken rule, and where.
#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    pub function: usize,
    pub place: Place,
    pub rule: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Heading,
    Value(Value),
    Exit(Block),
}

type Verdict = Result<(), &'static str>;

/// The first broken rule. Unless the module was read from text, that is a bug in a frontend or a pass.
pub fn verify(module: &Module) -> Result<(), Fault> {
    if module.functions.first().is_none_or(|first| first.arity.is_some()) {
        return Err(Fault { function: 0, place: Place::Heading, rule: "a run starts in f0, which takes no arguments" });
    }
    module.functions.iter().enumerate().try_for_each(|(index, function)| {
        Verifier { module, function }.run().map_err(|(place, rule)| Fault { function: index, place, rule })
    })
}

fn require(holds: bool, rule: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(rule) }
}

struct Verifier<'a> {
    module: &'a Module,
    function: &'a Function,
}

impl Verifier<'_> {
    fn run(&self) -> Result<(), (Place, &'static str)> {
        let function = self.function;
        self.heading().map_err(|rule| (Place::Heading, rule))?;
        for (block, data) in function.blocks.iter() {
            let mut targets = data.exit.edges().iter().map(|edge| edge.target);
            let valid = targets.all(|target| target != Function::ENTRY && function.blocks.is_valid(target));
            require(valid, "an edge leads to the entry or to no block").map_err(|rule| (Place::Exit(block), rule))?;
        }

        let flow = Flow::of(function);
        let mut home = SecondaryMap::<Value, Option<Block>>::new();
        for &block in &flow.order {
            let data = &function.blocks[block];
            let available = |home: &SecondaryMap<Value, Option<Block>>, operand: Value| {
                let defined = home[operand].is_some_and(|home| flow.dominates(home, block));
                require(defined || function.as_constant(operand).is_some(), "a value is not defined on every path here")
            };
            for (index, &value) in data.params.iter().chain(&data.body).enumerate() {
                let inst = function.inst(value);
                let placed = !matches!(inst, Inst::Const(_)) && (inst == Inst::Param) == (index < data.params.len());
                require(placed && home[value].is_none(), "a value is misplaced or defined twice")
                    .and_then(|()| inst.operands().try_for_each(|operand| available(&home, operand)))
                    .and_then(|()| self.inst(value))
                    .map_err(|rule| (Place::Value(value), rule))?;
                home[value] = inst.has_result().then_some(block);
            }
            let defined = data.exit.operands().try_for_each(|operand| available(&home, operand));
            defined.and_then(|()| self.exit(&data.exit)).map_err(|rule| (Place::Exit(block), rule))?;
        }
        Ok(())
    }

    fn heading(&self) -> Verdict {
        let function = self.function;
        require(function.blocks[Function::ENTRY].params.is_empty(), "the entry block takes no parameters")?;
        require(usize::from(function.arity.unwrap_or(0)) <= Args::MOST, "a function takes at most 4 arguments")?;
        function.tables.iter().try_for_each(|table| {
            require(table.element.bits() <= self.module.word.bits(), "a table's type is wider than a word")?;
            let holds = table.entries.iter().all(|&entry| table.element.holds(entry));
            require(holds && !table.entries.is_empty(), "a table is empty, or its type does not hold an entry")
        })
    }

    fn words(&self, mut values: impl Iterator<Item = Value>) -> Verdict {
        require(values.all(|value| self.function.ty(value) == self.module.word), "a value is not of the module's type")
    }

    fn inst(&self, value: Value) -> Verdict {
        let (module, function) = (self.module, self.function);
        let inst = function.inst(value);
        match inst {
            Inst::Spend { amount, .. } => return require(function.ty(amount) == Type::I64, "fuel is counted in i64"),
            // In a 32-bit module the one wide value is a choice between two amounts of fuel, and it fits a word too.
            Inst::Select(test, a, b) if function.ty(value) == Type::I64 && module.word == Type::I32 => {
                let is_amount = |arm| function.as_constant(arm).is_some_and(|number| i32::try_from(number).is_ok());
                require(is_amount(a) && is_amount(b), "a value is not of the module's type")?;
                return self.words([test.left, test.right].into_iter());
            }
            _ => self.words(inst.operands().chain(inst.has_result().then_some(value)))?,
        }
        match inst {
            Inst::Input(_) => require(module.reads_rows, "only a module `for each row` has inputs"),
            Inst::Argument(index) => require(index < function.arity.unwrap_or(0), "there is no such argument"),
            Inst::Lookup { table, .. } => require((table as usize) < function.tables.len(), "there is no such table"),
            Inst::Load { cell } | Inst::Store { cell, .. } => {
                require((function.as_constant(cell).unwrap_or(0) as u64) < module.cells as u64, "there is no such cell")
            }
            Inst::Call(Callee::Intrinsic(intrinsic), args) => {
                require(module.word == Type::I64 || intrinsic == Intrinsic::Bound, "this needs a module of i64")?;
                require(args.len() == intrinsic.arity(), "the number of operands is wrong")
            }
            Inst::Call(Callee::Function(callee), args) => {
                let arity = module.functions.get(callee as usize).and_then(|callee| callee.arity);
                require(arity.is_some(), "there is no such callable function")?;
                require(arity == Some(args.len() as u8), "the number of arguments is wrong")
            }
            _ => Ok(()),
        }
    }

    fn exit(&self, exit: &Exit) -> Verdict {
        self.words(exit.operands())?;
        let mut edges = exit.edges().iter();
        let fits = edges.all(|edge| edge.args.len() == self.function.blocks[edge.target].params.len());
        require(fits, "an edge needs one argument for each parameter of its block")?;
        let is_callable = self.function.arity.is_some();
        match *exit {
            Exit::Halt | Exit::Transfer(_) if is_callable => Err("a callable function can only return or fail"),
            Exit::Transfer(index) => {
                let is_part = self.module.functions.get(index).is_some_and(|target| target.arity.is_none());
                require(is_part, "there is no such function, or it must be called")
            }
            Exit::Return(_) => require(is_callable, "only a callable function returns"),
            Exit::Fail(fault) => require(fault.fault().is_some(), "this ending is no fault"),
            Exit::Halt | Exit::Jump(_) | Exit::Branch(..) => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Edge, Operator};

    #[test]
    fn each_kind_of_fault_is_caught() {
        let fault = |damage: fn(&mut Function, Block, Value)| {
            let mut function = Function::default();
            let (one, next) = (function.constant(Type::I64, 1), function.add_block());
            function.blocks[Function::ENTRY].exit = Exit::Jump(next.into());
            let sum = function.append(next, Type::I64, Inst::Binary(Operator::Add, one, one));
            damage(&mut function, next, sum);
            verify(&Module { word: Type::I64, cells: 1, reads_rows: false, functions: vec![function] }).err()
        };
        assert_eq!(fault(|_, _, _| ()), None);
        let says = |damage, wanted: &str| assert!(fault(damage).unwrap().rule.contains(wanted), "{wanted}");
        says(|f, _, sum| _ = f.append(Function::ENTRY, Type::I64, Inst::Print(sum)), "not defined");
        says(|f, next, sum| f.blocks[next].body.push(sum), "twice");
        says(|f, next, sum| _ = f.append(next, Type::I32, Inst::Binary(Operator::Mul, sum, sum)), "type");
        says(|f, next, sum| f.blocks[next].exit = Exit::Jump(Edge { target: next, args: vec![sum] }), "each parameter");
        says(|f, next, _| f.blocks[next].exit = Exit::Transfer(1), "no such function");
        says(|f, next, _| f.blocks[next].exit = Exit::Jump(Function::ENTRY.into()), "entry");
    }
}
