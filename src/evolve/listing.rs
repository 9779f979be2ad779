//! Programs whose jumps name their mark, so that they can be edited without breaking.
//!
//! A toten jump counts marks, so adding or removing one mark changes where every jump across it lands.

use serde::{Deserialize, Serialize};

use crate::lang::toten::{Instruction, Opcode, Program};

/// Names a mark.
pub type Label = u32;

/// An instruction. A mark has its own label, and a jump that of its mark; its opcode is always `up`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "(Opcode, i64, Label)", into = "(Opcode, i64, Label)")]
pub struct Line {
    pub opcode: Opcode,
    pub operand: i64,
    pub label: Label,
}

impl Line {
    pub fn new(opcode: Opcode, operand: i64) -> Self {
        Self { opcode, operand, label: 0 }
    }

    pub fn mark(variable: i64, label: Label) -> Self {
        Self { opcode: Opcode::Mark, operand: variable, label }
    }

    pub fn jump(label: Label) -> Self {
        Self { opcode: Opcode::Up, operand: 0, label }
    }

    pub fn is_mark(&self) -> bool {
        self.opcode == Opcode::Mark
    }

    pub fn is_jump(&self) -> bool {
        self.opcode == Opcode::Up
    }

    pub fn is_skip(&self) -> bool {
        matches!(self.opcode, Opcode::If | Opcode::IfNot)
    }
}

impl From<(Opcode, i64, Label)> for Line {
    fn from((opcode, operand, label): (Opcode, i64, Label)) -> Self {
        Self { opcode, operand, label }
    }
}

impl From<Line> for (Opcode, i64, Label) {
    fn from(line: Line) -> Self {
        (line.opcode, line.operand, line.label)
    }
}

/// Labels of marks are distinct and not 0. A jump whose label no mark has does nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Listing {
    pub lines: Vec<Line>,
}

impl Listing {
    pub fn of(program: &Program) -> Self {
        let mut marks_above: i64 = 0;
        let marks = program.instructions.iter().filter(|instruction| instruction.opcode == Opcode::Mark).count() as i64;
        let jump =
            |count: i64, to: i64| Line::jump(if count > 0 && (1..=marks).contains(&to) { to as Label } else { 0 });
        let line = |&Instruction { opcode, operand }: &Instruction| match opcode {
            Opcode::Mark => {
                marks_above += 1;
                Line::mark(operand, marks_above as Label)
            }
            Opcode::Up => jump(operand, marks_above + 1 - operand),
            Opcode::Down => jump(operand, marks_above.saturating_add(operand)),
            _ => Line::new(opcode, operand),
        };
        Self { lines: program.instructions.iter().map(line).collect() }
    }

    pub fn program(&self) -> Program {
        let mut assembler = Assembler::default();
        assembler.assemble(&self.lines);
        Program { instructions: assembler.instructions }
    }

    /// The least label that no line has, nor any above it.
    pub fn fresh_label(&self) -> Label {
        self.lines.iter().map(|line| line.label).max().unwrap_or(0) + 1
    }

    /// The variables that are named, and variable 0, where the accumulator starts.
    pub fn variables(&self) -> Vec<i64> {
        let named = self.lines.iter().filter(|line| line.opcode.names_variable()).map(|line| line.operand);
        let mut variables: Vec<i64> = named.chain([0]).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// Numbers the variables in order of appearance. Those that hold the `inputs` keep their numbers, and so does
    /// variable 0 if the accumulator may be used there.
    pub fn renumber_from(&mut self, inputs: usize) {
        let first_mark = self.lines.iter().position(Line::is_mark).unwrap_or(self.lines.len());
        let moves_freely =
            self.lines[..first_mark].iter().all(|line| !line.is_skip() && !uses_accumulator(line.opcode));
        let kept = 0..inputs.max(usize::from(!moves_freely)) as i64;
        let mut numbers: rustc_hash::FxHashMap<_, _> = kept.map(|number| (number, number)).collect();
        for line in self.lines.iter_mut().filter(|line| line.opcode.names_variable()) {
            let next = numbers.len() as i64;
            line.operand = *numbers.entry(line.operand).or_insert(next);
        }
    }
}

pub fn uses_accumulator(opcode: Opcode) -> bool {
    use Opcode::*;
    matches!(opcode, Add | Sub | Mul | Div | Mod | SetV | SetC | Swap)
}

/// Turns lines into instructions, with no allocation once warm.
#[derive(Default)]
pub struct Assembler {
    instructions: Vec<Instruction>,
    /// For each label, the number of its mark from 1, or 0.
    marks: Vec<i64>,
}

impl Assembler {
    pub fn assemble(&mut self, lines: &[Line]) -> &[Instruction] {
        self.marks.clear();
        for (number, mark) in (1..).zip(lines.iter().filter(|line| line.is_mark())) {
            self.marks.resize(self.marks.len().max(mark.label as usize + 1), 0);
            self.marks[mark.label as usize] = number;
        }
        self.instructions.clear();
        let mut marks_above = 0;
        for line in lines {
            marks_above += i64::from(line.is_mark());
            self.instructions.push(match self.marks.get(line.label as usize) {
                _ if !line.is_jump() => Instruction::new(line.opcode, line.operand),
                None | Some(0) => Instruction::new(Opcode::Up, 0),
                Some(&to) if to <= marks_above => Instruction::new(Opcode::Up, marks_above + 1 - to),
                Some(&to) => Instruction::new(Opcode::Down, to - marks_above),
            });
        }
        &self.instructions
    }
}
