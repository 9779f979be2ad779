//! Sequences that come in stretches: triangles read by rows, and marks at growing distances.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero as _};

use super::code::{Code, Variable};
use super::{Division, Extent, Strand, text};
use crate::lang::toten::Opcode::*;

/// The powers of the row `r` and the column `k` in each part of a [`Triangle`]'s polynomials.
pub const MONOMIALS: [(usize, usize); 6] = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)];

/// Rows of `width + growth·r` cells, each `above(r, k) / below(r, k)`.
#[derive(Clone, Debug)]
pub struct Triangle {
    pub width: usize,
    pub growth: usize,
    pub above: Vec<i64>,
    pub below: Vec<i64>,
    /// With this, every row starts with it, and the quotient is the ratio of a cell to the one before.
    pub edge: Option<i64>,
}

/// The row and the column of each term.
pub fn cells(width: usize, growth: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..).flat_map(move |row| (0..width + growth * row).map(move |column| (row, column)))
}

impl Triangle {
    pub(super) fn terms(&self, extent: Extent) -> Vec<BigInt> {
        let mut terms: Vec<BigInt> = Vec::new();
        for (row, column) in cells(self.width, self.growth).take(extent.count) {
            let [above, below] = [&self.above, &self.below].map(|polynomial| {
                let parts = polynomial.iter().zip(MONOMIALS);
                parts.map(|(&c, (i, j))| BigInt::from(c) * row.pow(i as u32) * column.pow(j as u32)).sum::<BigInt>()
            });
            let (term, remainder) = match self.edge {
                Some(edge) if column == 0 => (edge.into(), BigInt::ZERO),
                _ if below.is_zero() => break,
                Some(_) => (above * &terms[terms.len() - 1]).div_rem(&below),
                None => above.div_rem(&below),
            };
            if !remainder.is_zero() || !extent.wants_more(&terms) {
                break;
            }
            terms.push(term);
        }
        terms
    }

    pub(super) fn formula(&self, name: char) -> String {
        let [above, below] = [&self.above, &self.below].map(|polynomial| {
            let monomial = |(i, j)| text::product([text::power("r", i), text::power("k", j)]);
            text::sum(polynomial.iter().copied().zip(MONOMIALS.map(monomial)))
        });
        let cell = match self.edge {
            Some(edge) => format!("T(r,k-1)*{}, T(r,0) = {edge}", text::quotient(text::bracketed(above), below)),
            None => text::quotient(above, below),
        };
        let last = text::sum([(self.growth, "r".to_owned()), (self.width - 1, String::new())]);
        format!("{name} is T(r,k) read by rows, r >= 0, k = 0..{last}: T(r,k) = {cell}")
    }

    pub(super) fn lower(&self, code: &mut Code, deliver: impl FnOnce(&mut Code, Variable)) {
        let [term, row, column, above, below, part] = [0; 6].map(|value| code.variable(value));
        let width = code.variable(self.width as i64);
        let evaluate = |code: &mut Code, target: Variable, polynomial: &[i64]| {
            code.at(target).op(SetC, polynomial[0]);
            for (&coefficient, (i, j)) in polynomial.iter().zip(MONOMIALS).skip(1).filter(|part| *part.0 != 0) {
                code.at(part).op(SetC, coefficient);
                for factor in [vec![row; i], vec![column; j]].concat() {
                    code.op(Mul, factor);
                }
                code.at(target).op(Add, part);
            }
        };
        if let Some(edge) = self.edge {
            evaluate(code, above, &self.above);
            evaluate(code, below, &self.below);
            code.at(part).op(SetV, term).op(Mod, below).op(Mul, above).op(Div, below);
            code.at(term).op(Div, below).op(Mul, above).op(Add, part).op(IfNot, column).op(SetC, edge);
        } else {
            evaluate(code, term, &self.above);
            code.with_constant(term, Div, self.below[0]);
        }
        deliver(code, term);
        code.at(column).op(Inc, column).op(Mod, width).op(IfNot, column).op(Inc, row);
        for _ in 0..self.growth {
            code.op(IfNot, column).op(Inc, width);
        }
    }
}

/// One value everywhere but at marked places, whose distances follow a rule of their own.
#[derive(Clone, Debug)]
pub struct Marks {
    pub usual: i64,
    pub marked: i64,
    pub first: usize,
    pub gaps: Box<Strand>,
}

impl Marks {
    pub(super) fn terms(&self, count: usize) -> Vec<BigInt> {
        let mut terms = vec![BigInt::from(self.usual); count];
        let mut place = self.first;
        for gap in self.gaps.terms(Extent { count, bits: 32 }) {
            let Some(term) = terms.get_mut(place) else { break };
            *term = self.marked.into();
            match gap.to_usize().filter(|&gap| gap > 0) {
                Some(gap) => place = place.saturating_add(gap),
                None => break,
            }
        }
        terms.truncate(place);
        terms
    }

    pub(super) fn formula(&self, name: char) -> String {
        let Self { usual, marked, first, gaps } = self;
        let places = format!("p(0) = {first}, p(n+1) = p(n) + q(n); {}", gaps.formula('q'));
        format!("{name}(n) = {marked} at the places p, else {usual}; {places}")
    }

    pub(super) fn lower(&self, code: &mut Code, division: Division) -> Variable {
        let (term, wait, ready) = (code.variable(0), code.variable(self.first as i64), code.label());
        code.at(term).op(SetC, self.usual).op(If, wait).jump(ready).op(SetC, self.marked);
        self.gaps.lower(code, division, &mut |code, gap| _ = code.at(wait).op(SetV, gap));
        code.place(ready, term).op(Dec, wait);
        term
    }
}
