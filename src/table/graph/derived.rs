//! What C can do in one operator and CLGP cannot: true comparisons, the arithmetic shift and unsigned division.

use super::super::vector::lanes::Lanes;
use super::{Graph, Id, OPERATOR, is_commutative};
use crate::lang::clgp::Condition;
use crate::lang::clgp::Operation::{self, *};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    /// CLGP's own LT: the wrapped difference is negative.
    Behind,
    /// Signed.
    Less,
    /// Unsigned.
    Below,
}

impl Relation {
    /// Cheapest first.
    pub const ALL: [Self; 4] = [Self::Equal, Self::Behind, Self::Less, Self::Below];

    /// 1 where it holds, else 0.
    #[inline(always)]
    pub fn test<const N: usize>(self, a: &Lanes<N>, b: &Lanes<N>) -> Lanes<N> {
        match self {
            Self::Equal => Lanes::of(|lane| (a.0[lane] == b.0[lane]).into()),
            Self::Behind => Lanes::of(|lane| (a.0[lane].wrapping_sub(b.0[lane]) < 0).into()),
            Self::Less => Lanes::of(|lane| (a.0[lane] < b.0[lane]).into()),
            Self::Below => Lanes::of(|lane| ((a.0[lane] as u32) < b.0[lane] as u32).into()),
        }
    }
}

/// A binary operator that a search treats as one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Word(Operation),
    AndNot,
    ShiftSigned,
    /// 1 where the relation holds, else 0.
    Holds(Relation),
    /// 0 where the relation holds, else 1.
    Fails(Relation),
    /// The earlier of two values under an ordering.
    Least(Relation),
    Most(Relation),
}

impl Operator {
    pub fn is_commutative(self) -> bool {
        match self {
            Self::Word(operation) => is_commutative(operation),
            Self::Holds(relation) | Self::Fails(relation) => relation == Relation::Equal,
            Self::Least(_) | Self::Most(_) => true,
            Self::AndNot | Self::ShiftSigned => false,
        }
    }

    #[inline(always)]
    pub fn evaluate<const N: usize>(self, a: &Lanes<N>, b: &Lanes<N>) -> Lanes<N> {
        match self {
            Self::Word(operation) => a.apply(operation, b),
            Self::AndNot => Lanes::of(|lane| a.0[lane] & !b.0[lane]),
            Self::ShiftSigned => Lanes::of(|lane| a.0[lane].wrapping_shr(b.0[lane] as u32)),
            Self::Least(relation) | Self::Most(relation) => {
                let (holds, takes_first) = (relation.test(a, b), i32::from(self == Self::Least(relation)));
                Lanes::of(|lane| if holds.0[lane] == takes_first { a.0[lane] } else { b.0[lane] })
            }
            Self::Holds(relation) => relation.test(a, b),
            Self::Fails(relation) => relation.test(a, b).apply(Eor, &Lanes([1; N])),
        }
    }
}

impl Graph {
    pub fn operate(&mut self, operator: Operator, a: Id, b: Id) -> Id {
        let result = match operator {
            Operator::Word(operation) => return self.apply(operation, a, b),
            Operator::Least(relation) => self.choose(relation, (a, b), a, b),
            Operator::Most(relation) => self.choose(relation, (a, b), b, a),
            Operator::AndNot => {
                let complement = self.apply_constant(Nor, b, 0);
                self.apply(And, a, complement)
            }
            Operator::ShiftSigned => {
                // Shifting an offset value is logical; the shifted offset then comes off again.
                let (shifted, top) = (self.apply(Rsh, a, b), self.constant(i32::MIN));
                let sign = self.apply(Rsh, top, b);
                let offset = self.apply(Eor, shifted, sign);
                self.apply(Sub, offset, sign)
            }
            Operator::Holds(Relation::Equal) => {
                let (one, zero) = (self.constant(1), self.constant(0));
                self.choose(Relation::Equal, (a, b), one, zero)
            }
            Operator::Holds(relation) => {
                let difference = self.difference(relation, a, b);
                self.apply_constant(Rsh, difference, 31)
            }
            Operator::Fails(relation) => {
                let holds = self.operate(Operator::Holds(relation), a, b);
                self.apply_constant(Eor, holds, 1)
            }
        };
        self.bundle(result, [a, b], OPERATOR + 3)
    }

    /// `then` where `a` stands in `relation` to `b`.
    pub fn choose(&mut self, relation: Relation, (a, b): (Id, Id), then: Id, otherwise: Id) -> Id {
        let difference = self.difference(relation, a, b);
        self.select(
            if relation == Relation::Equal { Condition::Eq } else { Condition::Lt },
            difference,
            then,
            otherwise,
        )
    }

    /// Negative where an ordering holds. The difference can overflow only where the signs differ, and there they decide.
    fn difference(&mut self, relation: Relation, a: Id, b: Id) -> Id {
        let wrapped = self.apply(Sub, a, b);
        let decider = match relation {
            Relation::Equal | Relation::Behind => return wrapped,
            Relation::Less => a,
            Relation::Below => b,
        };
        let signs = self.apply(Eor, a, b);
        let difference = self.select(Condition::Lt, signs, decider, wrapped);
        self.bundle(difference, [a, b], OPERATOR)
    }

    /// The unsigned quotient by a positive `divisor`: the halved dividend is safe to divide, and leaves it at most 1 short.
    pub fn divide_unsigned(&mut self, a: Id, divisor: i32) -> Id {
        let half = self.apply_constant(Rsh, a, 1);
        let half_quotient = self.apply_constant(Div, half, divisor);
        let estimate = self.apply_constant(Lsh, half_quotient, 1);
        let product = self.apply_constant(Mul, estimate, divisor);
        let rest = self.apply(Sub, a, product);
        let (excess, next) = (self.apply_constant(Sub, rest, divisor), self.apply_constant(Add, estimate, 1));
        self.select(Condition::Ge, excess, next, estimate)
    }
}

#[cfg(test)]
mod tests {
    use super::super::super::vector::tests::awkward;
    use super::*;

    #[test]
    fn derived_operators_lower_to_what_they_mean() {
        let mut random = crate::random::stream(4, &[]);
        let tests = Relation::ALL.into_iter().flat_map(|one| [Operator::Holds(one), Operator::Fails(one)]);
        for operator in tests.chain([
            Operator::AndNot,
            Operator::ShiftSigned,
            Operator::Least(Relation::Less),
            Operator::Most(Relation::Below),
        ]) {
            let mut graph = Graph::new(2);
            let root = graph.operate(operator, graph.input(0), graph.input(1));
            let divided = graph.divide_unsigned(graph.input(0), 10);
            let (words, division) = (graph.lower(root).unwrap(), graph.lower(divided).unwrap());
            for _ in 0..500 {
                let (a, b) = (awkward(&mut random), awkward(&mut random));
                let wanted = operator.evaluate(&Lanes([a]), &Lanes([b])).0[0];
                assert_eq!(crate::lang::clgp::run(&words, &[a, b]), wanted, "{operator:?} {a} {b}");
                assert_eq!(crate::lang::clgp::run(&division, &[a, b]) as u32, a as u32 / 10);
            }
        }
    }
}
