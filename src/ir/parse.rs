//! Reading the IR's text. What it accepts has been verified, and checks every index that is not plainly in range.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::tokens::{Parsed, SyntaxError, Tokens};
use super::verify::{Place, verify};
use super::{
    Args, Block, Callee, Edge, Element, Ending, Exit, Function, Inst, Intrinsic, Module, Operator, Relation, Table,
    Test, Type, Value, passes,
};

/// These bound the memory of a run, the size of a frame, and the work of the passes.
const MOST_CELLS: i64 = 1 << 24;
const MOST_IN_FUNCTION: usize = 100_000;
const MOST_TABLES: usize = 256;

// module = "module" type "," number "cells" [ "," "for" "each" "row" ] { function }
pub fn parse(text: &str) -> Parsed<Module> {
    let mut tokens = Tokens::new(text);
    let heading = tokens.expect("module")?;
    let mut module = Module::new(ty(&mut tokens)?, vec![]);
    tokens.expect(",")?;
    module.cells = tokens.number(0..=MOST_CELLS)? as usize;
    tokens.expect("cells")?;
    if tokens.eat(",") {
        ["for", "each", "row"].into_iter().try_for_each(|word| tokens.expect(word).map(drop))?;
        module.reads_rows = true;
    }
    tokens.end_line()?;

    let mut spans = Vec::new();
    while !tokens.peek().is_empty() {
        let (function, values, blocks, places) = Default::default();
        let mut parser = Parser { tokens: &mut tokens, word: module.word, function, values, blocks, spans: places };
        parser.function(module.functions.len())?;
        module.functions.push(parser.function);
        spans.push(parser.spans);
    }
    verify(&module).map_err(|fault| SyntaxError {
        span: spans.get(fault.function).map_or(tokens.span(heading), |spans| spans[&fault.place].clone()),
        message: fault.rule.to_owned(),
    })?;
    for function in &mut module.functions {
        passes::remove_unreachable(function);
        check_indices(function, module.word, module.cells);
    }
    Ok(module)
}

fn ty(tokens: &mut Tokens) -> Parsed<Type> {
    tokens.one_of("`i32` or `i64`", [("i32", Type::I32), ("i64", Type::I64)])
}

/// Nobody vouches for the indices in a text, so each passes a `bound` unless its instruction shows it to be in range.
fn check_indices(function: &mut Function, word: Type, cells: usize) {
    for block in function.blocks.keys() {
        for value in std::mem::take(&mut function.blocks[block].body) {
            let mut inst = function.inst(value);
            let indexed = match &mut inst {
                Inst::Load { cell } | Inst::Store { cell, .. } => Some((cell, cells)),
                Inst::Lookup { table, index } => Some((index, function.tables[*table as usize].entries.len())),
                _ => None,
            };
            if let Some((index, length)) = indexed.filter(|(index, length)| !function.is_below(**index, *length as i64))
            {
                let args = Args::new(&[*index, function.constant(word, length as i64)]);
                *index = function.append(block, word, Inst::Call(Callee::Intrinsic(Intrinsic::Bound), args));
            }
            function.values[value].0 = inst;
            function.blocks[block].body.push(value);
        }
    }
}

/// Reads one function. A value or a block is made where it is first named, which may be before its definition.
struct Parser<'a, 'b> {
    tokens: &'b mut Tokens<'a>,
    word: Type,
    function: Function,
    values: FxHashMap<&'a str, Value>,
    blocks: FxHashMap<&'a str, Block>,
    /// Where all that has been defined stands in the text.
    spans: FxHashMap<Place, Range<usize>>,
}

impl<'a> Parser<'a, '_> {
    // function = "function" name [ "(" number ")" ] "{" { table } block { block } "}"
    fn function(&mut self, index: usize) -> Parsed<()> {
        self.tokens.expect("function")?;
        let name = self.tokens.expect(&format!("f{index}"))?;
        self.spans.insert(Place::Heading, self.tokens.span(name));
        if self.tokens.eat("(") {
            self.function.arity = Some(self.tokens.number(0..=Args::MOST as i64)? as u8);
            self.tokens.expect(")")?;
        }
        self.tokens.expect("{")?;
        self.tokens.end_line()?;
        while self.tokens.eat("table") {
            self.table()?;
        }
        let mut labelled = SecondaryMap::new();
        while self.blocks.is_empty() || !self.tokens.eat("}") {
            self.block(&mut labelled)?;
        }
        let blocks = self.blocks.iter().filter(|(_, block)| !labelled[**block]).map(|(name, _)| *name);
        let values = self.values.iter().filter(|(_, value)| !self.spans.contains_key(&Place::Value(**value)));
        match blocks.chain(values.map(|(name, _)| *name)).min_by_key(|name| name.as_ptr()) {
            Some(name) => Err(self.tokens.error(name, format!("`{name}` is never defined"))),
            None => self.tokens.end_line(),
        }
    }

    // table = "table" name ":" element "=" number { "," number }
    fn table(&mut self) -> Parsed<()> {
        let name = self.tokens.expect(&format!("t{}", self.function.tables.len()))?;
        if self.function.tables.len() == MOST_TABLES {
            return Err(self.tokens.error(name, format!("a function has at most {MOST_TABLES} tables")));
        }
        self.tokens.expect(":")?;
        let element =
            self.tokens.one_of("a type such as `u8`", Element::ALL.map(|element| (element.name(), element)))?;
        self.tokens.expect("=")?;
        let mut entries = Vec::new();
        while entries.is_empty() || self.tokens.eat(",") {
            let (token, entry) = (self.tokens.peek(), self.tokens.number(i64::MIN..=i64::MAX)?);
            if !element.holds(entry) {
                return Err(self.tokens.error(token, format!("{entry} does not fit in {}", element.name())));
            }
            entries.push(entry);
        }
        self.function.tables.push(Table { element, entries });
        self.tokens.end_line()
    }

    // block = name [ "(" name ":" type { "," name ":" type } ")" ] ":" { instruction } exit
    fn block(&mut self, labelled: &mut SecondaryMap<Block, bool>) -> Parsed<()> {
        let (label, block) = (self.tokens.peek(), self.label()?);
        if std::mem::replace(&mut labelled[block], true) {
            return Err(self.tokens.error(label, format!("`{label}` is defined twice")));
        }
        self.function.blocks[block].params = self.list(|parser| {
            let name = parser.tokens.name("a parameter")?;
            parser.definition(name)
        })?;
        self.tokens.expect(":")?;
        self.tokens.end_line()?;
        loop {
            let first = self.tokens.name("an instruction, or an exit such as `halt`")?;
            if self.function.values.len().max(self.blocks.len()) > MOST_IN_FUNCTION {
                return Err(self
                    .tokens
                    .error(first, format!("a function has at most {MOST_IN_FUNCTION} values or blocks")));
            }
            if let Some(exit) = self.exit(first)? {
                self.function.blocks[block].exit = exit;
                self.spans.insert(Place::Exit(block), self.tokens.span(first));
                return self.tokens.end_line();
            }
            let value = self.instruction(first)?;
            self.function.blocks[block].body.push(value);
            self.tokens.end_line()?;
        }
    }

    // instruction = [ name ":" type "=" ] operation operands
    fn instruction(&mut self, first: &'a str) -> Parsed<Value> {
        let is_named = self.tokens.peek() == ":";
        let (value, operation) = if is_named {
            let value = self.definition(first)?;
            self.tokens.expect("=")?;
            (value, self.tokens.name("an operation")?)
        } else {
            let value = self.function.values.push((Inst::Param, self.word));
            self.spans.insert(Place::Value(value), self.tokens.span(first));
            (value, first)
        };
        let inst = self.operation(operation, self.function.ty(value))?;
        self.function.values[value].0 = inst;
        match (inst.has_result(), is_named) {
            (true, false) => Err(self.tokens.error(first, "its result needs a name and a type, as in `v0: i64 = …`")),
            (false, true) => Err(self.tokens.error(operation, format!("`{operation}` has no result"))),
            _ => Ok(value),
        }
    }

    fn operation(&mut self, name: &str, result: Type) -> Parsed<Inst> {
        if let Some(operator) = Operator::ALL.into_iter().find(|operator| operator.name() == name) {
            return Ok(Inst::Binary(operator, self.operand(self.word)?, self.next_operand(self.word)?));
        }
        if let Some(intrinsic) = Intrinsic::ALL.into_iter().find(|intrinsic| intrinsic.name() == name) {
            let mut args = vec![self.operand(self.word)?];
            while args.len() < intrinsic.arity() {
                args.push(self.next_operand(self.word)?);
            }
            return Ok(Inst::Call(Callee::Intrinsic(intrinsic), Args::new(&args)));
        }
        Ok(match name {
            "select" => Inst::Select(self.test()?, self.next_operand(result)?, self.next_operand(result)?),
            "input" => Inst::Input(self.tokens.number(0..=255)? as u8),
            "argument" => Inst::Argument(self.tokens.number(0..=255)? as u8),
            "lookup" => Inst::Lookup { table: self.tokens.numbered('t')?, index: self.index()? },
            "load" => Inst::Load { cell: self.index()? },
            "store" => Inst::Store { cell: self.index()?, value: self.next_operand(self.word)? },
            "print" => Inst::Print(self.operand(self.word)?),
            "spend" | "spend.check" => Inst::Spend { amount: self.operand(Type::I64)?, checked: name != "spend" },
            "call" => {
                let (callee, args) = (self.tokens.numbered('f')?, self.list(|parser| parser.operand(parser.word))?);
                if args.len() > Args::MOST {
                    return Err(self.tokens.error(name, format!("a call has at most {} arguments", Args::MOST)));
                }
                Inst::Call(Callee::Function(callee), Args::new(&args))
            }
            _ => return Err(self.tokens.error(name, format!("unknown operation `{name}`"))),
        })
    }

    fn exit(&mut self, name: &str) -> Parsed<Option<Exit>> {
        Ok(Some(match name {
            "halt" => Exit::Halt,
            "jump" => Exit::Jump(self.edge()?),
            "branch" => Exit::Branch(self.test()?, [self.next_edge()?, self.next_edge()?]),
            "transfer" => Exit::Transfer(self.tokens.numbered('f')? as usize),
            "return" => Exit::Return(self.operand(self.word)?),
            "fail" => {
                Exit::Fail(self.tokens.one_of("a fault such as `undefined`", Ending::ALL.map(|end| (end.name(), end)))?)
            }
            _ => return Ok(None),
        }))
    }

    fn edge(&mut self) -> Parsed<Edge> {
        Ok(Edge { target: self.label()?, args: self.list(|parser| parser.operand(parser.word))? })
    }

    fn next_edge(&mut self) -> Parsed<Edge> {
        self.tokens.expect(",").and_then(|_| self.edge())
    }

    fn test(&mut self) -> Parsed<Test> {
        let left = self.operand(self.word)?;
        let relation =
            self.tokens.one_of("a comparison", Relation::ALL.map(|relation| (relation.symbol(), relation)))?;
        Ok(Test { relation, left, right: self.operand(self.word)? })
    }

    fn index(&mut self) -> Parsed<Value> {
        self.tokens.expect("[")?;
        let index = self.operand(self.word)?;
        self.tokens.expect("]").map(|_| index)
    }

    /// The items in brackets, if there are brackets.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<Value>) -> Parsed<Vec<Value>> {
        let mut items = Vec::new();
        if self.tokens.eat("(") && !self.tokens.eat(")") {
            while items.is_empty() || self.tokens.eat(",") {
                items.push(item(self)?);
            }
            self.tokens.expect(")")?;
        }
        Ok(items)
    }

    /// A value, or a constant of the type `ty`.
    fn operand(&mut self, ty: Type) -> Parsed<Value> {
        if !self.tokens.peek().starts_with(|c: char| c == '-' || c.is_ascii_digit()) {
            return self.tokens.name("a value or a number").map(|name| self.value(name));
        }
        let range = if ty == Type::I32 { i32::MIN.into()..=u32::MAX.into() } else { i64::MIN..=i64::MAX };
        self.tokens.number(range).map(|number| self.function.constant(ty, number))
    }

    fn next_operand(&mut self, ty: Type) -> Parsed<Value> {
        self.tokens.expect(",").and_then(|_| self.operand(ty))
    }

    fn definition(&mut self, name: &'a str) -> Parsed<Value> {
        let value = self.value(name);
        self.tokens.expect(":")?;
        self.function.values[value].1 = ty(self.tokens)?;
        match self.spans.insert(Place::Value(value), self.tokens.span(name)) {
            Some(_) => Err(self.tokens.error(name, format!("`{name}` is defined twice"))),
            None => Ok(value),
        }
    }

    fn value(&mut self, name: &'a str) -> Value {
        *self.values.entry(name).or_insert_with(|| self.function.values.push((Inst::Param, self.word)))
    }

    fn label(&mut self) -> Parsed<Block> {
        let (name, is_first) = (self.tokens.name("a block's label")?, self.blocks.is_empty());
        Ok(*self
            .blocks
            .entry(name)
            .or_insert_with(|| if is_first { Function::ENTRY } else { self.function.add_block() }))
    }
}
