//! The inside of one C function.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dialect::{Dialect, Fuel, c_type};
use super::expr::Writer;
use crate::backend::lines::{Lines, short_name};
use crate::backend::structure::{Cond, Expr, Loop, Stmt, mentions, walk};
use crate::backend::variables::Var;
use crate::ir::{Block, Callee, Element, Ending, Function, Table, Type};

const LETTERS: &str = "abcdefghijklmnopqrstuvwxyz";
/// The most variables, or entries of a table, on one line.
const LINE: usize = 12;

pub struct Body<'a> {
    writer: Writer<'a>,
    function: &'a Function,
    spends: bool,
    /// The variables that are declared where they are first assigned.
    undeclared: FxHashSet<Var>,
    lines: Lines,
    innermost: Option<Block>,
    /// The labels that jumps out of inner loops have asked for.
    far_labels: FxHashSet<String>,
}

impl<'a> Body<'a> {
    /// `code` is the structured form of `function`.
    pub fn write(function: &'a Function, code: &[Stmt], word: Type, dialect: Dialect<'a>) -> String {
        let spends = walk(code).any(|stmt| matches!(stmt, Stmt::Spend { .. }));
        let (names, tables) = (FxHashMap::default(), FxHashMap::default());
        let writer = Writer { dialect, word, unsigned: format!("uint{}_t", word.bits()), names, tables };
        let (undeclared, lines, far_labels) = Default::default();
        let mut body = Self { writer, function, spends, undeclared, lines, innermost: None, far_labels };
        body.lines.depth = 1;
        body.declare_tables(code);
        body.declare_variables(code);
        body.enter(code);
        let gives_nothing = matches!(dialect, Dialect::Program { in_parts: false, .. }) && function.arity.is_none();
        match code.split_last() {
            Some((Stmt::Halt, rest)) if gives_nothing => {
                body.statements(rest);
                body.save_fuel();
            }
            _ => body.statements(code),
        }
        // Compilers warn of a function with a result and no `return`, even if it never ends.
        let returns = |stmt: &Stmt| matches!(stmt, Stmt::Halt | Stmt::Transfer(_) | Stmt::Return(_));
        if !gives_nothing && !code.last().is_some_and(returns) {
            body.lines.line("return 0;");
        }
        body.lines.text
    }

    fn declare_tables(&mut self, code: &[Stmt]) {
        for (number, Table { element, entries }) in (0..).zip(&self.function.tables) {
            if !mentions(code, |expr| matches!(expr, Expr::Lookup(used, _) if *used == number)) {
                continue;
            }
            let mut names = (0..).map(|index| if index == 0 { "table".to_owned() } else { format!("table{index}") });
            let is_free =
                |name: &String| !self.writer.dialect.uses(name) && self.writer.tables.values().all(|used| used != name);
            let name = names.find(is_free).expect("there is no end of names");
            self.lines.line(format_args!("static const {} {name}[{}] = {{", c_type(*element), entries.len()));
            for some in entries.chunks(LINE) {
                let texts: Vec<String> = some.iter().map(|&entry| self.writer.signed(&Expr::Number(entry))).collect();
                self.lines.line(format_args!("    {},", texts.join(", ")));
            }
            self.lines.line("};");
            self.writer.tables.insert(number, name);
        }
    }

    fn declare_variables(&mut self, code: &[Stmt]) {
        let dialect = self.writer.dialect;
        let mut names = (0..).map(|index| short_name(LETTERS, index)).filter(|name| !dialect.uses(name));
        let mut declared = Vec::new();
        for var in walk(code).flat_map(Stmt::assigned) {
            self.writer.names.entry(var).or_insert_with(|| {
                let name = names.next().expect("there is no end of names");
                declared.push(format!("{name} = 0"));
                name
            });
        }
        let is_straight = |stmt: &Stmt| stmt.bodies().iter().all(|body| body.is_empty()) && stmt.assigned().len() < 2;
        if matches!(dialect, Dialect::Pure { .. }) && code.iter().all(is_straight) {
            return self.undeclared.extend(self.writer.names.keys());
        }
        for some in declared.chunks(LINE) {
            self.lines.line(format_args!("{} {};", self.writer.unsigned, some.join(", ")));
        }
    }

    fn enter(&mut self, code: &[Stmt]) {
        match self.writer.dialect {
            Dialect::Program { fuel: Fuel::Own(budget), .. } if self.spends => {
                self.lines.line(format_args!("int64_t fuel = {budget};"));
            }
            Dialect::Program { fuel: Fuel::Copied, .. } if self.spends => self.lines.line("int64_t fuel = fuel_left;"),
            Dialect::Reentrant { .. } => self.lines.line("int64_t fuel = run->fuel;"),
            _ => {}
        }
        let Some(arity) = self.function.arity else { return };
        for index in (0..arity).filter(|&index| !mentions(code, |expr| *expr == Expr::Argument(index))) {
            self.lines.line(format_args!("(void)arg{index};"));
        }
        self.lines.line(format_args!("if ((depth += {}) > MOST_DEPTH) fail(FAULT_DEPTH);", self.function.weight()));
    }

    fn statements(&mut self, code: &[Stmt]) {
        code.iter().for_each(|stmt| self.statement(stmt));
    }

    fn nested(&mut self, code: &[Stmt]) {
        self.lines.depth += 1;
        self.statements(code);
        self.lines.depth -= 1;
    }

    fn statement(&mut self, stmt: &Stmt) {
        let (c, dialect) = (&self.writer, self.writer.dialect);
        let line = match stmt {
            Stmt::Assign(pairs) if let [(var, value)] = &pairs[..] => match self.undeclared.remove(var) {
                true => format!("{} {} = {};", c.unsigned, c.names[var], c.expr(value)),
                false => c.assignment(&Expr::Var(*var), value),
            },
            Stmt::Assign(pairs) => {
                let new: Vec<_> =
                    pairs.iter().map(|(var, to)| format!("new_{} = {}", c.names[var], c.expr(to))).collect();
                let copies: String = pairs.iter().map(|(var, _)| format!(" {0} = new_{0};", c.names[var])).collect();
                format!("{{ {} {};{copies} }}", c.unsigned, new.join(", "))
            }
            Stmt::Store { cell, value } => c.assignment(&Expr::Cell(cell.clone().into()), value),
            Stmt::Call { result, callee, args } => {
                let result = result.map_or(String::new(), |var| format!("{} = ", c.names[&var]));
                format!("{result}{};", self.call(*callee, args))
            }
            Stmt::Print(value) => return self.print(value),
            Stmt::Spend { amount, checked } => {
                let is_global = matches!(dialect, Dialect::Program { fuel: Fuel::Global, .. });
                let spending = c.spending(if is_global { "fuel_left" } else { "fuel" }, amount);
                match (checked, dialect) {
                    (false, _) => format!("{spending};"),
                    (true, Dialect::Reentrant { .. }) => {
                        format!("if (({spending}) < 0) return {};", Ending::Fuel as u8)
                    }
                    (true, Dialect::Program { cases: true, .. }) => format!("if (({spending}) < 0) run_out_of_fuel();"),
                    (true, _) => format!("if (({spending}) < 0) finish(OUT_OF_FUEL);"),
                }
            }
            Stmt::If(cond, yes, no) => return self.branch(cond, yes, no),
            Stmt::Loop(repeat) => return self.repeat(repeat),
            Stmt::Line(line) => {
                if let Dialect::Program { source, .. } = dialect {
                    self.lines.directive = format!("#line {line} {source}\n");
                }
                return;
            }
            Stmt::Label(block) => format!("at_{block}:;"),
            Stmt::Break(_) | Stmt::Continue(_) | Stmt::Goto(_) => self.jump(stmt),
            Stmt::Return(value) => format!("return {};", c.expr(value)),
            Stmt::Fail(fault) => format!("fail(FAULT_{});", fault.name().to_uppercase()),
            Stmt::Halt | Stmt::Transfer(_) => {
                self.save_fuel();
                match (stmt, dialect) {
                    (Stmt::Transfer(part), Dialect::Reentrant { .. }) => {
                        format!("return {};", Dialect::FIRST_PART + part)
                    }
                    (Stmt::Transfer(part), _) => format!("return {part};"),
                    (_, Dialect::Program { in_parts, .. }) => format!("return{};", if in_parts { " -1" } else { "" }),
                    (_, Dialect::Reentrant { .. }) => format!("return {};", Ending::Halt as u8),
                    (_, Dialect::Pure { .. }) => return,
                }
            }
        };
        self.lines.line(line);
    }

    fn call(&self, callee: Callee, args: &[Expr]) -> String {
        let (name, args): (String, Vec<String>) = match callee {
            Callee::Intrinsic(intrinsic) => {
                (intrinsic.name().replace('.', "_"), args.iter().map(|arg| self.writer.signed(arg)).collect())
            }
            Callee::Function(index) => {
                let depth = if self.function.arity.is_some() { "depth" } else { "0" };
                let args = args.iter().map(|arg| self.writer.expr(arg));
                (format!("function{index}"), std::iter::once(depth.to_owned()).chain(args).collect())
            }
        };
        format!("{name}({})", args.join(", "))
    }

    fn print(&mut self, value: &Expr) {
        let c = &self.writer;
        match c.dialect {
            Dialect::Program { cases: true, .. } => self.lines.line(format_args!("print_result({});", c.signed(value))),
            Dialect::Program { .. } => self.lines.line(format_args!("print({});", c.signed(value))),
            Dialect::Pure { result: Element::U32, .. } => self.lines.line(format_args!("return {};", c.expr(value))),
            Dialect::Pure { result: Element::I32, .. } => self.lines.line(format_args!("return {};", c.signed(value))),
            Dialect::Pure { result, .. } => {
                self.lines.line(format_args!("return ({}){};", c_type(result), c.term(value)))
            }
            Dialect::Reentrant { .. } => {
                self.lines.line(format_args!("run->outputs[run->count++] = {};", c.signed(value)));
                let full = Ending::Output as u8;
                self.lines.line(format_args!("if (run->count == run->room) {{ run->fuel = fuel; return {full}; }}"));
            }
        }
    }

    fn save_fuel(&mut self) {
        match self.writer.dialect {
            Dialect::Program { fuel: Fuel::Copied, .. } if self.spends => self.lines.line("fuel_left = fuel;"),
            Dialect::Reentrant { .. } => self.lines.line("run->fuel = fuel;"),
            _ => {}
        }
    }

    fn branch(&mut self, cond: &Cond, yes: &[Stmt], no: &[Stmt]) {
        let cond = self.writer.cond(cond);
        if let ([only @ (Stmt::Break(_) | Stmt::Continue(_) | Stmt::Goto(_))], []) = (yes, no) {
            let jump = self.jump(only);
            return self.lines.line(format_args!("if ({cond}) {jump}"));
        }
        self.lines.line(format_args!("if ({cond}) {{"));
        self.nested(yes);
        if !no.is_empty() {
            self.lines.line("} else {");
            self.nested(no);
        }
        self.lines.line("}");
    }

    fn repeat(&mut self, repeat: &Loop) {
        let outer = self.innermost.replace(repeat.head);
        self.lines.line("for (;;) {");
        self.nested(&repeat.body);
        if let Some(label) = self.far_labels.take(&format!("again_{}", repeat.head)) {
            self.lines.line(format_args!("    {label}:;"));
        }
        self.lines.line("}");
        if let Some(label) = self.far_labels.take(&format!("after_{}", repeat.head)) {
            self.lines.line(format_args!("{label}:;"));
        }
        self.innermost = outer;
    }

    fn jump(&mut self, jump: &Stmt) -> String {
        let label = match *jump {
            Stmt::Break(head) if Some(head) == self.innermost => return "break;".to_owned(),
            Stmt::Continue(head) if Some(head) == self.innermost => return "continue;".to_owned(),
            Stmt::Break(head) => format!("after_{head}"),
            Stmt::Continue(head) => format!("again_{head}"),
            Stmt::Goto(block) => return format!("goto at_{block};"),
            _ => unreachable!("{jump:?} is no jump within a function"),
        };
        self.far_labels.insert(label.clone());
        format!("goto {label};")
    }
}
