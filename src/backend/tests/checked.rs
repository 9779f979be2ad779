//! Checked arithmetic, arrays, calls and tables.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::ir::{Builder, Element, Inst, Intrinsic, Loop, Operator, Relation, Table, Value, Variable, passes};

const EDGES: [i64; 14] =
    [0, 1, -1, 2, -2, 7, -7, 63, 3_037_000_499, 3_037_000_500, 1 << 62, i64::MAX, i64::MIN + 1, i64::MIN];

fn optimized(functions: Vec<Builder>, level: Level) -> Module {
    let functions = functions.into_iter().map(Builder::finish).collect();
    let mut module = Module { cells: 2, reads_rows: true, ..Module::new(Type::I64, functions) };
    passes::optimize(&mut module, level);
    module
}

/// Writes random functions. Function `i` takes `i` arguments.
struct Author<'a> {
    code: Builder,
    random: &'a mut Generator,
    variables: Vec<Variable>,
    loops: Vec<Loop>,
    is_callable: bool,
}

impl Author<'_> {
    fn function(index: u8, random: &mut Generator) -> Builder {
        let mut code = if index == 0 { Builder::new(Type::I64, true) } else { Builder::callable(index, true) };
        let mut first: Vec<Value> = (0..index).map(|argument| code.argument(argument)).collect();
        first.push(code.inst(Inst::Input(index)));
        if index == 0 {
            (0..2).for_each(|array| code.resize(array, 4));
        }
        let variables = first.into_iter().map(|value| code.variable(value)).collect();
        let mut author = Author { code, random, variables, loops: vec![], is_callable: index > 0 };
        author.statements(3);
        let last = author.expression(2);
        if index == 0 {
            author.code.print(last)
        } else {
            author.code.give(last)
        }
        author.code
    }

    fn statements(&mut self, depth: u32) {
        let scope = self.variables.len();
        (0..self.random.random_range(1..5)).for_each(|_| self.statement(depth));
        self.variables.truncate(scope);
    }

    fn statement(&mut self, depth: u32) {
        let (a, b) = (self.expression(2), self.expression(0));
        let test = self.code.test(a, *[Relation::Lt, Relation::Eq, Relation::Ge].choose(self.random).unwrap(), b);
        let (low, bit) = (self.code.wrapping(Operator::And, b, 3), self.code.wrapping(Operator::And, a, 1));
        match (self.random.random_range(0..if depth == 0 { 10 } else { 15 }), self.loops.choose(self.random)) {
            (0, _) => self.variables.push(self.code.variable(a)),
            (1 | 2, _) => self.code.assign(*self.variables.choose(self.random).unwrap(), a),
            (3, _) => self.code.set(bit, low, a),
            (4, _) => self.code.push(1, a),
            (5, _) => {
                let cell = self.code.value(self.random.random_range(0..2));
                self.code.inst(Inst::Store { cell, value: a });
            }
            (6, Some(&open)) => self.code.break_if(test, open),
            (7, Some(&open)) => self.code.continue_if(test, open),
            (10 | 11, _) => {
                self.code.begin_if(test);
                self.statements(depth - 1);
                match self.random.random_range(0..12) {
                    0 => self.code.fail(Ending::Undefined),
                    1..4 if self.is_callable => self.code.give(a),
                    4..8 => {
                        self.code.begin_else();
                        self.statements(depth - 1);
                    }
                    _ => {}
                }
                self.code.end_if();
            }
            (12.., _) => {
                let (open, counter) = self.code.begin_for(bit, low);
                self.loops.push(open);
                self.variables.push(self.code.variable(counter));
                self.statements(depth - 1);
                self.variables.pop();
                self.loops.pop();
                self.code.end_loop(open);
            }
            _ => self.code.print(a),
        }
    }

    fn expression(&mut self, depth: u32) -> Value {
        if depth == 0 || self.random.random_ratio(1, 3) {
            return match self.random.random_range(0..40) {
                0 => self.code.value(*EDGES.choose(self.random).unwrap()),
                1..14 => self.code.value(self.random.random_range(-2..9)),
                _ => self.code.value(*self.variables.choose(self.random).unwrap()),
            };
        }
        let (a, b) = (self.expression(depth - 1), self.expression(depth - 1));
        let low = self.code.wrapping(Operator::And, b, 3);
        match self.random.random_range(0..20) {
            0..4 => self.code.add(a, b),
            4..6 => self.code.sub(a, b),
            6..9 => self.code.mul(a, b),
            9 => {
                let intrinsic = *Intrinsic::ALL.choose(self.random).unwrap();
                let result = self.code.intrinsic(intrinsic, &[low, a, b][..intrinsic.arity()]);
                if intrinsic.has_result() { result } else { a }
            }
            10 | 11 => self.code.get(self.random.random_range(0..2), low),
            12 | 13 => {
                let cell = self.code.value(self.random.random_range(0..2));
                self.code.inst(Inst::Load { cell })
            }
            14..17 => {
                let element = *Element::ALL.choose(self.random).unwrap();
                let shift = 64 - element.bits();
                let entry = |bits: u64| if element.is_signed() { bits as i64 >> shift } else { (bits >> shift) as i64 };
                let entries = (0..self.random.random_range(3..12)).map(|_| entry(self.random.random())).collect();
                self.code.lookup(&Table { element, entries }, low)
            }
            _ => {
                let callee = self.random.random_range(1..3);
                self.code.call(callee, &[a, b][..callee])
            }
        }
    }
}

/// What is wanted comes from the interpreter, with no optimisation. The tests below hold that to known answers.
pub fn random_case(seed: u64) -> Case {
    let module = |level| {
        let random = &mut stream(seed, &[3]);
        optimized((0..3).map(|index| Author::function(index, random)).collect(), level)
    };
    let random = &mut stream(seed, &[4]);
    let (limits, row) =
        (Limits::new(random.random_range(0..500), 40), std::array::from_fn(|_| random.random_range(-3..20)));
    let wanted = limits.collect(|fuel, print| Interpreter::new(&module(Level::Plain)).run(&row, fuel, print));
    let module = module(level(random));
    Case { label: format!("seed {seed}, {limits:?}, {row:?}\n{module}"), module, limits, row, wanted }
}

/// Checks every back end on each row: what it prints, and how it ends.
fn check(module: &Module, rows: impl Iterator<Item = (Vec<i32>, Vec<i64>, Ending)>, executed: impl Fn(usize) -> bool) {
    let (folder, limits) = (tempfile::tempdir().unwrap(), Limits::default());
    let paths = ["c", "object"].map(|name| folder.path().join(name));
    build_c(module, limits, "-O2", &paths[0]);
    build_object(module, limits, &paths[1]);
    let mut interpreter = Interpreter::new(module);
    let jit = Jit::compile(std::slice::from_ref(module), Effort::Optimized).unwrap();
    for (index, (row, output, ending)) in rows.enumerate() {
        let wide: Vec<i64> = row.iter().map(|&column| column.into()).collect();
        let wanted = (output, Outcome { ending, fuel_used: 0 });
        assert_eq!(limits.collect(|fuel, print| interpreter.run(&row, fuel, print)), wanted, "{row:?}");
        assert_eq!(limits.collect(|fuel, print| jit.run_on(0, &wide, fuel, print)), wanted, "{row:?}");
        paths.iter().filter(|_| executed(index)).for_each(|path| check_executable(path, &row, &wanted, ""));
    }
}

#[test]
fn checked_arithmetic_is_exact_or_ends_the_run() {
    type Emit = fn(&mut Builder, Value, Value) -> Value;
    // In 128 bits, where nothing overflows. `None` is undefined.
    type Meaning = fn(i128, i128) -> Option<i128>;
    use num_integer::Integer;
    let operations: [(Emit, Meaning); 12] = [
        (|code, a, b| code.add(a, b), |a, b| Some(a + b)),
        (|code, a, b| code.sub(a, b), |a, b| Some(a - b)),
        (|code, a, b| code.mul(a, b), |a, b| Some(a * b)),
        (|code, a, b| code.div(a, b), |a, b| a.checked_div(b)),
        (|code, a, b| code.exact_div(a, b), |a, b| (b != 0 && a % b == 0).then(|| a / b)),
        (|code, a, b| code.floor_div(a, b), |a, b| (b != 0).then(|| Integer::div_floor(&a, &b))),
        (|code, a, b| code.floor_mod(a, b), |a, b| (b != 0).then(|| a.mod_floor(&b))),
        (|code, a, b| code.intrinsic(Intrinsic::Gcd, &[a, b]), |a, b| Some(a.gcd(&b))),
        (|code, a, _| code.intrinsic(Intrinsic::SquareRoot, &[a]), |a, _| a.checked_isqrt()),
        (|code, a, b| code.intrinsic(Intrinsic::MulMod, &[a, a, b]), |a, b| (b > 0).then(|| a * a % b)),
        (
            |code, a, b| code.intrinsic(Intrinsic::Power, &[a, b]),
            |a, b| (b >= 0 || a.abs() == 1).then(|| a.saturating_pow(b.abs().min(200 + b.abs() % 2) as u32)),
        ),
        (
            |code, a, _| {
                let more = code.sub(a, -1);
                code.add(more, -2)
            },
            |a, _| Some(if a == i64::MAX as i128 { a + 1 } else { a - 1 }),
        ),
    ];
    let (mut code, edges) = (Builder::new(Type::I64, false), Table::narrowest(EDGES.to_vec()));
    let [which, a, b] = [0, 1, 2].map(|column| code.inst(Inst::Input(column)));
    let [a, b] = [a, b].map(|index| code.lookup(&edges, index));
    for (number, (emit, _)) in (0..).zip(operations) {
        let is_chosen = code.test(which, Relation::Eq, number);
        code.begin_if(is_chosen);
        let result = emit(&mut code, a, b);
        code.print(result);
        code.end_if();
    }
    let rows = (0..operations.len() * EDGES.len().pow(2)).map(|index| {
        let row = [index / EDGES.len().pow(2), index / EDGES.len() % EDGES.len(), index % EDGES.len()];
        let (output, ending) = match operations[row[0]].1(EDGES[row[1]].into(), EDGES[row[2]].into()).map(i64::try_from)
        {
            Some(Ok(result)) => (vec![result], Ending::Halt),
            Some(Err(_)) => (vec![], Ending::Overflow),
            None => (vec![], Ending::Undefined),
        };
        (row.map(|column| column as i32).to_vec(), output, ending)
    });
    // Starting a process for every row would take seconds.
    check(&optimized(vec![code], Level::Full), rows, |index| index % 5 == 0);
}

#[test]
fn recursion_and_arrays_end_at_their_limits() {
    // f(n) = n + f(n - 1), which also notes each n in array 5.
    let mut sum = Builder::callable(1, false);
    let n = sum.argument(0);
    let is_first = sum.test(n, Relation::Eq, 1);
    sum.push(5, n);
    sum.begin_if(is_first);
    sum.give(1);
    sum.end_if();
    let less = sum.sub(n, 1);
    let rest = sum.call(1, &[less]);
    let total = sum.add(n, rest);
    sum.give(total);

    let mut main = Builder::new(Type::I64, false);
    let [n, array, index, length] = [0, 1, 2, 3].map(|column| main.inst(Inst::Input(column)));
    let total = main.call(1, &[n]);
    main.print(total);
    main.resize(5, 2);
    main.resize(array, length);
    let (each, at) = main.begin_for(0, index);
    let element = main.get(array, at);
    main.print(element);
    main.end_loop(each);

    let rows = [
        (vec![4, 5, 2, 3], vec![10, 4, 3, 0], Ending::Halt),
        (vec![4, 5, 3, 3], vec![10, 4, 3, 0], Ending::Bounds),
        (vec![4, 1023, 0, 1], vec![10, 0], Ending::Halt),
        (vec![4, 1024, 0, 1], vec![10], Ending::Bounds),
        (vec![4, 0, 0, -1], vec![10], Ending::Bounds),
        (vec![4, 0, 0, 1 << 26], vec![10], Ending::Memory),
        (vec![10_000, 0, -1, 0], vec![50_005_000], Ending::Halt),
        (vec![10_001, 0, -1, 0], vec![], Ending::Depth),
    ];
    let module = optimized(vec![main, sum], Level::Full);
    // The JIT brings its own stack, whatever the thread's.
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    let jit = Jit::compile(std::slice::from_ref(&module), Effort::Quick).unwrap();
    assert_eq!(thread.spawn(move || jit.run(0, 0, |_| true).ending).unwrap().join().unwrap(), Ending::Depth);
    check(&module, rows.into_iter(), |_| true);
}
