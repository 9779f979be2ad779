//! Writing toten with named variables and labels.

use crate::lang::toten::Opcode::{self, *};
use crate::lang::toten::{Instruction, Program};

pub type Variable = i64;

/// A jump target.
#[derive(Clone, Copy)]
pub struct Label(usize);

/// A program of the form `setup; for ever { body }`.
#[derive(Default)]
pub struct Code {
    setup: Vec<Instruction>,
    body: Vec<Instruction>,
    /// The first value of each variable.
    variables: Vec<i64>,
    constants: Vec<(i64, Variable)>,
    scratch: Vec<Variable>,
    /// Where the accumulator points at the end of the body, if that is known.
    target: Option<Variable>,
    /// Each label's place in the body.
    labels: Vec<usize>,
    jumps: Vec<(usize, Label)>,
}

impl Code {
    /// A new variable that holds `value` when the loop starts.
    pub fn variable(&mut self, value: i64) -> Variable {
        let variable = self.variable_count();
        self.variables.push(value);
        match value {
            0 => {}
            1 => self.setup.push(Instruction::new(Inc, variable)),
            -1 => self.setup.push(Instruction::new(Dec, variable)),
            _ => self.setup.extend([Instruction::new(Mark, variable), Instruction::new(SetC, value)]),
        }
        variable
    }

    /// A variable that holds `value` and must not be written.
    pub fn constant(&mut self, value: i64) -> Variable {
        if let Some(&(_, variable)) = self.constants.iter().find(|known| known.0 == value) {
            return variable;
        }
        let variable = self.variable(value);
        self.constants.push((value, variable));
        variable
    }

    /// One of the variables that hold nothing from one statement to the next.
    pub fn scratch(&mut self, number: usize) -> Variable {
        while self.scratch.len() <= number {
            let variable = self.variable(0);
            self.scratch.push(variable);
        }
        self.scratch[number]
    }

    pub fn variable_count(&self) -> Variable {
        self.variables.len() as Variable
    }

    /// Gives every variable from `first` on its first value again.
    pub fn reset_from(&mut self, first: Variable) {
        for variable in first..self.variable_count() {
            match self.variables[variable as usize] {
                _ if self.constants.iter().any(|constant| constant.1 == variable) => continue,
                _ if self.scratch.contains(&variable) => continue,
                0 => self.op(Zero, variable),
                value => self.at(variable).op(SetC, value),
            };
        }
    }

    /// Prints `values` before the loop.
    pub fn print_first(&mut self, values: &[i64]) {
        if !values.is_empty() {
            let variable = self.variable(0);
            self.setup.push(Instruction::new(Mark, variable));
            self.setup
                .extend(values.iter().flat_map(|&v| [Instruction::new(SetC, v), Instruction::new(Print, variable)]));
        }
    }

    pub fn op(&mut self, opcode: Opcode, operand: i64) -> &mut Self {
        self.body.push(Instruction::new(opcode, operand));
        self
    }

    /// Points the accumulator at `variable`. A mark that nothing has used yet is taken over, with its jumps.
    pub fn at(&mut self, variable: Variable) -> &mut Self {
        if self.target.replace(variable) != Some(variable) {
            self.body.pop_if(|last| last.opcode == Mark);
            self.op(Mark, variable);
        }
        self
    }

    /// Applies `opcode` with a constant operand to `variable`, unless that changes nothing.
    pub fn with_constant(&mut self, variable: Variable, opcode: Opcode, value: i64) -> &mut Self {
        match (opcode, value) {
            (Add, 0) | (Mul | Div, 1) => self,
            (Add, 1) => self.op(Inc, variable),
            (Add, -1) => self.op(Dec, variable),
            _ => {
                let constant = self.constant(value);
                self.at(variable).op(opcode, constant)
            }
        }
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() - 1)
    }

    /// Puts `label` here, with the accumulator pointing at `variable`.
    pub fn place(&mut self, label: Label, variable: Variable) -> &mut Self {
        self.target = None;
        self.at(variable);
        self.labels[label.0] = self.body.len() - 1;
        self
    }

    pub fn jump(&mut self, label: Label) -> &mut Self {
        self.jumps.push((self.body.len(), label));
        self.op(Up, 0)
    }

    pub fn finish(mut self) -> Program {
        let marks = |code: &[Instruction]| code.iter().filter(|instruction| instruction.opcode == Mark).count() as i64;
        for &(from, label) in &self.jumps {
            let to = self.labels[label.0];
            self.body[from] = if to < from {
                Instruction::new(Up, marks(&self.body[to..from]))
            } else {
                Instruction::new(Down, marks(&self.body[from..=to]))
            };
        }
        // What comes before the body's first mark does not use the accumulator, so any mark can open the loop.
        if self.body[0].opcode != Mark {
            self.body.insert(0, Instruction::new(Mark, 0));
        }
        self.body.push(Instruction::new(Up, marks(&self.body)));
        Program { instructions: [self.setup, self.body].concat() }
    }
}
