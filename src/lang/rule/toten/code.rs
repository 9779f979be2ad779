//! Writing toten as assignments, tests and jumps to labels.

use super::value::{Test, Value, Variable};
use crate::lang::toten::Opcode::{self, *};
use crate::lang::toten::{Instruction, Program};

#[derive(Clone, Copy)]
pub struct Label(usize);

/// A program of the form `setup; for ever { body }`.
#[derive(Default)]
pub struct Code {
    setup: Vec<Instruction>,
    body: Vec<Instruction>,
    variables: Variable,
    constants: Vec<(i64, Variable)>,
    /// These hold nothing from one statement to the next.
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
        let variable = self.variables;
        self.variables += 1;
        match value {
            0 => {}
            1 => self.setup.push(Instruction::new(Inc, variable)),
            -1 => self.setup.push(Instruction::new(Dec, variable)),
            _ => self.setup.extend([Instruction::new(Mark, variable), Instruction::new(SetC, value)]),
        }
        variable
    }

    /// A new variable that is set to `value` here.
    pub fn let_be(&mut self, value: impl Into<Value>) -> Variable {
        let variable = self.variable(0);
        self.set(variable, value);
        variable
    }

    /// The same value as a number or a variable, which may be read many times.
    pub fn held(&mut self, value: Value) -> Value {
        if value.is_leaf() { value } else { Value::Variable(self.let_be(value)) }
    }

    pub fn len(&self) -> usize {
        self.body.len()
    }

    /// Prints `values` before the loop.
    pub fn print_first(&mut self, values: &[i64]) {
        if !values.is_empty() {
            let variable = self.variable(0);
            self.setup.push(Instruction::new(Mark, variable));
            let print = |&value: &i64| [Instruction::new(SetC, value), Instruction::new(Print, variable)];
            self.setup.extend(values.iter().flat_map(print));
        }
    }

    pub fn print(&mut self, value: &Value) {
        let variable = self.operand(value, 0);
        self.op(Print, variable);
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

    pub fn set(&mut self, target: Variable, value: impl Into<Value>) {
        let value = value.into().oriented(Some(target));
        if value.can_be_computed_in(target) {
            self.compute(target, &value, 0);
        } else {
            let result = self.operand(&value, 0);
            self.at(target).op(SetV, result);
        }
    }

    /// Each value is that from before any of the variables changes.
    pub fn set_all(&mut self, mut changes: Vec<(Variable, Value)>) {
        while !changes.is_empty() {
            let is_unread =
                |own: &(Variable, Value)| changes.iter().all(|other| other.0 == own.0 || !other.1.reads(own.0));
            let ready = changes.iter().position(is_unread);
            let (target, value) = changes.remove(ready.unwrap_or(0));
            if ready.is_some() {
                self.set(target, value);
            } else {
                let kept = self.let_be(value);
                changes.push((target, Value::Variable(kept)));
            }
        }
    }

    /// Uses the scratch variables from `depth` on.
    fn compute(&mut self, target: Variable, value: &Value, depth: usize) {
        let Value::Binary(opcode, a, b) = value else {
            match *value {
                Value::Number(0) => self.op(Zero, target),
                Value::Number(number) => self.at(target).op(SetC, number),
                Value::Variable(variable) if variable != target => self.at(target).op(SetV, variable),
                _ => self,
            };
            return;
        };
        // A left operand that takes one instruction comes last, which saves pointing at the target twice.
        let early = (a.is_leaf() && !b.is_leaf()).then(|| self.operand(b, depth));
        self.compute(target, a, depth);
        match (opcode, b.number()) {
            (Add, Some(1)) => self.op(Inc, target),
            (Add, Some(-1)) => self.op(Dec, target),
            (Add, Some(2)) => self.op(Inc, target).op(Inc, target),
            (Add, Some(-2)) => self.op(Dec, target).op(Dec, target),
            (Mul, Some(2)) => self.at(target).op(Add, target),
            _ => {
                let right = early.unwrap_or_else(|| self.operand(b, depth));
                self.at(target).op(*opcode, right)
            }
        };
    }

    fn operand(&mut self, value: &Value, depth: usize) -> Variable {
        match *value {
            Value::Variable(variable) => variable,
            Value::Number(number) => {
                if let Some(&(_, variable)) = self.constants.iter().find(|known| known.0 == number) {
                    return variable;
                }
                let variable = self.variable(number);
                self.constants.push((number, variable));
                variable
            }
            Value::Binary(..) => {
                if self.scratch.len() == depth {
                    let variable = self.variable(0);
                    self.scratch.push(variable);
                }
                self.compute(self.scratch[depth], &value.oriented(None), depth + 1);
                self.scratch[depth]
            }
        }
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.target = None;
        self.at(0);
        self.labels[label.0] = self.body.len() - 1;
    }

    /// Places a label that no later jump goes to, unless no earlier one does either.
    pub fn land(&mut self, label: Label) {
        if self.jumps.iter().any(|(_, to)| to.0 == label.0) {
            self.place(label);
        }
    }

    pub fn jump(&mut self, label: Label) {
        self.jumps.push((self.body.len(), label));
        self.op(Up, 0);
    }

    pub fn jump_if(&mut self, test: &Test, label: Label) {
        match test.value.number() {
            Some(number) if (number == 0) != test.is_zero => return,
            Some(_) => {}
            None => {
                let variable = self.operand(&test.value, 0);
                self.op(if test.is_zero { IfNot } else { If }, variable);
            }
        }
        self.jump(label);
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
        // What comes before the first mark does not use the accumulator, so that mark can open the loop, unless a jump
        // goes to it.
        let first = self.body.iter().position(|instruction| instruction.opcode == Mark);
        let is_free = |&first: &usize| first == 0 || self.jumps.iter().all(|(_, to)| self.labels[to.0] != first);
        let first = first.filter(is_free).filter(|&first| self.jumps.iter().all(|&(from, _)| from > first));
        let opening = first.map_or(Instruction::new(Mark, 0), |first| self.body.remove(first));
        self.body.insert(0, opening);
        self.body.push(Instruction::new(Up, marks(&self.body)));
        Program { instructions: [self.setup, self.body].concat() }
    }
}
