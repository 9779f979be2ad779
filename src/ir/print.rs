//! The IR as text.

use std::fmt::{self, Write};

use cranelift_entity::SecondaryMap;

use super::{Block, Callee, Edge, Exit, Function, Inst, Module, Test, Value};

impl fmt::Display for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = if self.reads_rows { ", for each row" } else { "" };
        writeln!(f, "module i{}, {} cells{rows}", self.word.bits(), self.cells)?;
        for (index, function) in self.functions.iter().enumerate() {
            let arity = function.arity.map_or(String::new(), |arity| format!("({arity})"));
            writeln!(f, "\nfunction f{index}{arity} {{")?;
            for (index, table) in function.tables.iter().enumerate() {
                let entries: Vec<String> = table.entries.iter().map(i64::to_string).collect();
                writeln!(f, "table t{index}: {} = {}", table.element.name(), entries.join(", "))?;
            }
            function.block_texts().try_for_each(|(_, text)| f.write_str(&text))?;
            writeln!(f, "}}")?;
        }
        Ok(())
    }
}

impl Function {
    /// The text of each block. Values are numbered in order of appearance, and constants are written in place.
    pub fn block_texts(&self) -> impl Iterator<Item = (Block, String)> {
        let mut numbers = SecondaryMap::new();
        let defined = self.blocks.values().flat_map(|block| block.params.iter().chain(&block.body));
        let results = defined.filter(|&&value| self.inst(value).has_result());
        results.enumerate().for_each(|(number, &value)| numbers[value] = number);
        let printer = Printer { function: self, numbers };
        self.blocks.keys().map(move |block| (block, printer.block(block)))
    }
}

struct Printer<'a> {
    function: &'a Function,
    numbers: SecondaryMap<Value, usize>,
}

impl Printer<'_> {
    fn block(&self, block: Block) -> String {
        let data = &self.function.blocks[block];
        let mut text = format!("{block}{}:\n", list(data.params.iter().map(|&param| self.typed(param))));
        for line in data.body.iter().map(|&value| self.inst(value)).chain([self.exit(&data.exit)]) {
            let _ = writeln!(text, "    {line}");
        }
        text
    }

    fn inst(&self, value: Value) -> String {
        let name = |value| self.name(value);
        let computed = match self.function.inst(value) {
            Inst::Store { cell, value } => return format!("store [{}], {}", name(cell), name(value)),
            Inst::Print(value) => return format!("print {}", name(value)),
            Inst::Spend { amount, checked: true } => return format!("spend.check {}", name(amount)),
            Inst::Spend { amount, checked: false } => return format!("spend {}", name(amount)),
            Inst::Binary(operator, a, b) => format!("{} {}, {}", operator.name(), name(a), name(b)),
            Inst::Select(test, a, b) => format!("select {}, {}, {}", self.test(test), name(a), name(b)),
            Inst::Input(column) => format!("input {column}"),
            Inst::Argument(index) => format!("argument {index}"),
            Inst::Lookup { table, index } => format!("lookup t{table}[{}]", name(index)),
            inst @ Inst::Call(callee, args) => {
                let args = args.iter().map(|&arg| name(arg)).collect::<Vec<_>>().join(", ");
                match callee {
                    Callee::Function(function) => format!("call f{function}({args})"),
                    Callee::Intrinsic(intrinsic) if inst.has_result() => format!("{} {args}", intrinsic.name()),
                    Callee::Intrinsic(intrinsic) => return format!("{} {args}", intrinsic.name()),
                }
            }
            Inst::Load { cell } => format!("load [{}]", name(cell)),
            misplaced @ (Inst::Const(_) | Inst::Param) => format!("{misplaced:?}"),
        };
        format!("{} = {computed}", self.typed(value))
    }

    fn exit(&self, exit: &Exit) -> String {
        let edge = |edge: &Edge| format!("{}{}", edge.target, list(edge.args.iter().map(|&arg| self.name(arg))));
        match exit {
            Exit::Halt => "halt".to_owned(),
            Exit::Jump(only) => format!("jump {}", edge(only)),
            Exit::Branch(test, [yes, no]) => format!("branch {}, {}, {}", self.test(*test), edge(yes), edge(no)),
            Exit::Transfer(function) => format!("transfer f{function}"),
            Exit::Return(result) => format!("return {}", self.name(*result)),
            Exit::Fail(fault) => format!("fail {}", fault.name()),
        }
    }

    fn test(&self, test: Test) -> String {
        format!("{} {} {}", self.name(test.left), test.relation.symbol(), self.name(test.right))
    }

    fn typed(&self, value: Value) -> String {
        format!("{}: i{}", self.name(value), self.function.ty(value).bits())
    }

    fn name(&self, value: Value) -> String {
        self.function
            .as_constant(value)
            .map_or_else(|| format!("v{}", self.numbers[value]), |number| number.to_string())
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = items.collect();
    if items.is_empty() { String::new() } else { format!("({})", items.join(", ")) }
}
