//! Divide-and-conquer rules, which need no array when they are run down the digits of the index.

use num_bigint::BigInt;

use super::code::{Code, Variable};
use super::text;
use crate::lang::toten::Opcode::*;

/// The coefficients of `a(m)`, `a(m + 1)`, `m` and 1 in `a(base·m + digit)`.
pub type Step = [i64; 4];

#[derive(Clone, Debug)]
pub struct Digits {
    /// One for each digit. That of 0 does not use `a(m + 1)`, so a pair of neighbours is all the state.
    pub steps: Vec<Step>,
    /// The steps hold from this `m`: 0, or 1 in base 2.
    pub root: usize,
    /// `a(root)` and `a(root + 1)`.
    pub seeds: [i64; 2],
    /// The index of the first term; at least `root`.
    pub start: usize,
}

impl Digits {
    fn uses(&self, part: usize) -> bool {
        self.steps.iter().any(|step| step[part] != 0)
    }

    /// The step that gives `a(base·m + digit + 1)`.
    fn step_after(&self, digit: usize) -> Step {
        let [own, _, slope, constant] = self.steps[0];
        self.steps.get(digit + 1).copied().unwrap_or([0, own, slope, slope + constant])
    }

    pub(super) fn term(&self, n: usize) -> BigInt {
        let [term, _] = self.pair(n + self.start);
        term
    }

    fn pair(&self, index: usize) -> [BigInt; 2] {
        if index == self.root {
            return self.seeds.map(BigInt::from);
        }
        let (m, digit) = (index / self.steps.len(), index % self.steps.len());
        let [own, next] = self.pair(m);
        [self.steps[digit], self.step_after(digit)]
            .map(|step| &own * step[0] + &next * step[1] + BigInt::from(m) * step[2] + step[3])
    }

    /// For a first term numbered `first`.
    pub(super) fn formula(&self, name: char, first: usize) -> String {
        let shift = self.start as i64 - first as i64;
        let own = if shift == 0 { name } else { name.to_ascii_uppercase() };
        let mut parts: Vec<String> = (self.steps.iter().zip(0..))
            .map(|(step, digit)| {
                let factors = [format!("{own}(n)"), format!("{own}(n+1)"), "n".to_owned(), String::new()];
                let index = text::index(self.steps.len() as i64, digit);
                format!("{own}({index}) = {}", text::sum(step.iter().copied().zip(factors)))
            })
            .collect();
        let seeds = self.seeds.iter().take(1 + usize::from(self.uses(1)));
        parts.extend(seeds.zip(self.root..).map(|(seed, index)| format!("{own}({index}) = {seed}")));
        let renamed =
            if shift == 0 { String::new() } else { format!("{name}(n) = {own}({}); ", text::index(1, shift)) };
        renamed + &parts.join(", ")
    }

    pub(super) fn lower(&self, code: &mut Code) -> Variable {
        let base = code.constant(self.steps.len() as i64);
        let index = code.variable(self.start as i64);
        let [own, next, m, place, digit, new_own, new_next, part] = [0; 8].map(|value| code.variable(value));
        let (grow, descend, done) = (code.label(), code.label(), code.label());

        // `place` becomes the least power of the base for which index / place is the root.
        code.at(place).op(SetC, 1).place(grow, digit).op(SetV, index).op(Div, place).with_constant(
            digit,
            Add,
            -(self.root as i64),
        );
        code.at(place).op(If, digit).op(Mul, base).op(If, digit).jump(grow);
        code.at(own).op(SetC, self.seeds[0]);
        if self.uses(1) {
            code.at(next).op(SetC, self.seeds[1]);
        }
        code.place(descend, place).op(Div, base).op(IfNot, place).jump(done);
        code.at(digit).op(SetV, index).op(Div, place);
        if self.uses(2) {
            code.at(m).op(SetV, digit).op(Div, base);
        }
        code.at(digit).op(Mod, base);
        let apply = |code: &mut Code, target: Variable, step: Step| {
            code.at(target).op(SetC, step[3]);
            for (coefficient, source) in step.into_iter().zip([own, next, m]) {
                match coefficient {
                    0 => continue,
                    1 => code.at(target).op(Add, source),
                    -1 => code.at(target).op(Sub, source),
                    _ => code.at(part).op(SetC, coefficient).op(Mul, source).at(target).op(Add, part),
                };
            }
        };
        for (value, &step) in self.steps.iter().enumerate() {
            let other = (value + 1 < self.steps.len()).then(|| code.label());
            if let Some(other) = other {
                code.op(If, digit).jump(other);
            }
            if self.uses(1) {
                apply(code, new_next, self.step_after(value));
            }
            apply(code, new_own, step);
            code.at(new_own).op(Swap, own);
            if self.uses(1) {
                code.at(next).op(SetV, new_next);
            }
            code.jump(descend);
            if let Some(other) = other {
                code.place(other, new_own).op(Dec, digit);
            }
        }
        code.place(done, own).op(Inc, index);
        own
    }
}
