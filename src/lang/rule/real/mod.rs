//! The floor and the continued fraction of a real number, with certainty: it is enclosed in a ball, and the precision
//! doubles until the whole ball gives one answer.

mod analytic;
mod ball;
mod form;

use dashu_base::{BitTest, DivRemEuclid, UnsignedAbs};
use dashu_int::IBig;

use self::ball::{Arithmetic, Ball, Enclosure};
use self::form::Form;
use super::budget::{Fault, Meter};
use super::tree::Expr;
use super::vocabulary::Function::{self, *};
use crate::number::Number;

const FIRST_PLACES: usize = 64;
/// A number that stays on the edge for so many places is given up, in some milliseconds: it most likely is the edge.
const DOUBTFUL_PLACES: usize = 1 << 12;

/// A real expression, whose exact parts the evaluator supplies.
pub struct Real {
    root: Node,
    /// What sufficed last. The next term will need about as many.
    places: usize,
    /// The exact parts of the number last expanded, and as much of its continued fraction as is known.
    expansion: (Vec<Number>, Vec<Number>),
}

enum Node {
    Exact(usize),
    Apply { function: Function, operands: Vec<Node>, is_constant: bool, known: Option<(usize, Value)> },
}

#[derive(Clone)]
struct Value {
    form: Form,
    /// Absent for a rational number.
    ball: Option<Ball>,
}

impl Real {
    /// Adds the exact parts to `parts`, in the order in which their values are to be given.
    pub fn new<'a>(expr: &'a Expr, parts: &mut Vec<&'a Expr>) -> Self {
        Self { root: Node::new(expr, parts), places: FIRST_PLACES, expansion: Default::default() }
    }

    pub fn floor(&mut self, parts: &[Number], meter: &mut Meter) -> Result<Number, Fault> {
        self.refine(parts, meter, |value, places, _| {
            let ball = match value {
                Value { form: Form::Rational(number), .. } => return Ok(number.floor()),
                Value { ball, .. } => ball.as_ref().ok_or(Fault::Inexact)?,
            };
            let [low, high] = ball.ends().map(|end| Number::from(end >> places));
            let accuracy = places as f64 - ball.radius.bit_len() as f64 - 1.0;
            let is_high = || value.form.separation(&high).is_some_and(|needed| accuracy >= needed);
            if low == high || is_high() { Ok(high) } else { Err(Fault::Undecided) }
        })
    }

    pub fn partial_quotient(&mut self, parts: &[Number], index: &Number, meter: &mut Meter) -> Result<Number, Fault> {
        let index = index.small().and_then(|index| usize::try_from(index).ok()).ok_or(Fault::Domain(ContFrac))?;
        if self.expansion.0 != parts || self.expansion.1.len() <= index {
            // Almost every number spends 3.4 bits on a term.
            meter.spend_on_product(index, index)?;
            self.places = self.places.max((4 * index).next_power_of_two());
            let quotients = self.refine(parts, meter, |value, places, meter| {
                let (ends, fault) = match (&value.form, &value.ball) {
                    (Form::Rational(number), _) => {
                        let fraction = (number.numerator(), number.denominator().into());
                        ([fraction.clone(), fraction], Fault::Domain(ContFrac))
                    }
                    (_, Some(ball)) => (ball.ends().map(|end| (end, IBig::ONE << places)), Fault::Undecided),
                    _ => return Err(Fault::Inexact),
                };
                Some(shared_quotients(ends, meter)?).filter(|quotients| quotients.len() > index).ok_or(fault)
            })?;
            self.expansion = (parts.to_vec(), quotients);
        }
        Ok(self.expansion.1[index].clone())
    }

    /// What `decide` makes of the value, at the first precision at which it is not undecided.
    fn refine<T>(
        &mut self,
        parts: &[Number],
        meter: &mut Meter,
        decide: impl Fn(&Value, usize, &mut Meter) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let doubtful = DOUBTFUL_PLACES.max(self.places) + 4 * parts.iter().map(Number::bits).sum::<usize>();
        let mut places = self.places;
        loop {
            let value = self.root.value(parts, &mut Arithmetic { places, meter });
            let lost = value.iter().flat_map(|value| &value.ball).map(|ball| ball.radius.bit_len()).sum::<usize>();
            match value.and_then(|value| decide(&value, places, meter)) {
                Err(Fault::Undecided) if places <= doubtful + lost => places *= 2,
                decided => return decided.inspect(|_| self.places = places),
            }
        }
    }
}

/// The terms with which the continued fractions of two fractions both start, as do those of all numbers between them.
fn shared_quotients(mut ends: [(IBig, IBig); 2], meter: &mut Meter) -> Result<Vec<Number>, Fault> {
    let mut quotients = Vec::new();
    while ends.iter().all(|(_, below)| !below.is_zero()) {
        meter.spend_on_product(ends[0].0.bit_len(), 256)?;
        let [low, high] = ends.each_mut().map(|(above, below)| {
            let (quotient, rest) = (&*above).div_rem_euclid(&*below);
            *above = std::mem::replace(below, rest.into());
            quotient
        });
        if low != high {
            break;
        }
        quotients.push(low.into());
    }
    Ok(quotients)
}

impl Node {
    fn new<'a>(expr: &'a Expr, parts: &mut Vec<&'a Expr>) -> Self {
        match expr {
            Expr::Apply(function, operands) if expr.is_real() => Self::Apply {
                function: *function,
                operands: operands.iter().map(|operand| Self::new(operand, parts)).collect(),
                is_constant: expr.free().is_empty(),
                known: None,
            },
            _ => {
                parts.push(expr);
                Self::Exact(parts.len() - 1)
            }
        }
    }

    fn value(&mut self, parts: &[Number], arithmetic: &mut Arithmetic) -> Result<Value, Fault> {
        match self {
            Self::Exact(place) => Ok(Value { form: Form::Rational(parts[*place].clone()), ball: None }),
            Self::Apply { known: Some((places, value)), .. } if *places == arithmetic.places => Ok(value.clone()),
            Self::Apply { function, operands, is_constant, known } => {
                let mut values = Vec::with_capacity(operands.len());
                for operand in operands {
                    values.push(operand.value(parts, arithmetic)?);
                }
                let value = Value::of(*function, &values, arithmetic)?;
                *known = is_constant.then(|| (arithmetic.places, value.clone()));
                Ok(value)
            }
        }
    }
}

impl Value {
    fn of(function: Function, operands: &[Self], arithmetic: &mut Arithmetic) -> Result<Self, Fault> {
        arithmetic.meter.spend(32)?;
        let forms: Vec<&Form> = operands.iter().map(|operand| &operand.form).collect();
        let form = Form::of(function, &forms, arithmetic.meter)?;
        let ball = (!matches!(form, Form::Rational(_))).then(|| enclose(function, operands, arithmetic)).transpose()?;
        Ok(Self { form, ball })
    }

    fn ball(&self, arithmetic: &mut Arithmetic) -> Enclosure {
        match &self.form {
            Form::Rational(number) => arithmetic.number(number),
            _ => self.ball.clone().ok_or(Fault::Inexact),
        }
    }
}

#[inline(never)]
fn enclose(function: Function, operands: &[Value], on: &mut Arithmetic) -> Enclosure {
    let exact = |place: usize| match &operands.get(place)?.form {
        Form::Rational(number) => Some(number),
        _ => None,
    };
    match (function, exact(0), exact(1)) {
        (Pi, ..) => return on.pi(),
        (Euler, ..) => return on.euler(),
        (Catalan, ..) => return on.catalan(),
        (Zeta, Some(&Number::Small(s @ 2..)), _) => return on.zeta(s as usize),
        (Zeta, ..) => return Err(Fault::Domain(Zeta)),
        (Mul, Some(factor), _) | (Mul, _, Some(factor)) => {
            let other = operands[usize::from(exact(0).is_some())].ball(on)?;
            return on.scaled(&other, &factor.numerator(), &factor.denominator());
        }
        _ => {}
    }
    let a = operands[0].ball(on)?;
    match (function, exact(1)) {
        (Neg, _) => Ok(a.negated()),
        (Abs, _) => Ok(Ball { middle: a.middle.unsigned_abs().into(), ..a }),
        (Sqrt, _) => on.sqrt(&a),
        (Exp, _) => on.exp(&a),
        (Log, _) => on.log(&a),
        (Atan, _) => on.atan(&a),
        (Cos, _) => on.cos_sin(&a).map(|[cos, _]| cos),
        (Sin, _) => on.cos_sin(&a).map(|[_, sin]| sin),
        (Tan, _) => on.cos_sin(&a).and_then(|[cos, sin]| on.quotient(&sin, &cos)),
        (Pow, Some(exponent)) if exponent.is_integer() => on.power(&a, &exponent.numerator()),
        (Pow, Some(exponent)) if exponent.denominator() == 2u8.into() => Arithmetic::positive(&a, Pow)
            .and_then(|_| on.sqrt(&a))
            .and_then(|root| on.power(&root, &exponent.numerator())),
        _ => {
            let b = operands[1].ball(on)?;
            match function {
                Add => Ok(a.plus(&b)),
                Sub => Ok(a.minus(&b)),
                Mul => on.product(&a, &b),
                Div => on.quotient(&a, &b),
                _ => {
                    let log = Arithmetic::positive(&a, Pow).and_then(|_| on.log(&a))?;
                    on.product(&log, &b).and_then(|exponent| on.exp(&exponent))
                }
            }
        }
    }
}
