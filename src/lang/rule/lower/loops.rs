//! Code that walks the domain of a loop.

use crate::ir::{Builder, Ending, Loop, Operator, Relation, Value};
use crate::lang::rule::Domain;

/// The array that holds the divisors of each loop that is under way, the innermost last.
const DIVISORS: i64 = 1;

/// A loop that has begun.
pub struct Walk {
    pub open: Loop,
    /// Those of the loop's variables in this round.
    pub values: Vec<Value>,
    /// Where its divisors start.
    base: Option<Value>,
}

impl Walk {
    /// `factor` is the place of the library's function of that name. Divisors come in any order unless `in_order`.
    pub fn begin(code: &mut Builder, domain: Domain, bounds: &[Value], factor: usize, in_order: bool) -> Self {
        let (open, values, base) = match domain {
            Domain::Range | Domain::From => {
                let last = bounds.get(1).copied().unwrap_or_else(|| code.value(i64::MAX));
                let (open, counter) = code.begin_for(bounds[0], last);
                (open, vec![counter], None)
            }
            Domain::PrimePowers => {
                let (open, prime, exponent) = prime_powers(code, bounds[0], factor);
                (open, vec![prime, exponent], None)
            }
            Domain::Digits => {
                let is_no_base = code.test(bounds[1], Relation::Lt, 2);
                code.fail_if(is_no_base, Ending::Undefined);
                let (is_negative, negated) = (code.test(bounds[0], Relation::Lt, 0), code.sub(0, bounds[0]));
                let size = code.select(is_negative, negated, bounds[0]);
                let (rest, open) = (code.variable(size), code.begin_loop());
                let is_done = code.test(rest, Relation::Eq, 0);
                code.break_if(is_done, open);
                let (digit, shorter) =
                    (code.wrapping(Operator::Rem, rest, bounds[1]), code.wrapping(Operator::Div, rest, bounds[1]));
                code.assign(rest, shorter);
                (open, vec![digit], None)
            }
            Domain::Divisors => {
                let (base, last) = push_divisors(code, bounds[0], factor);
                let (open, place) = code.begin_for(base, last);
                if in_order {
                    bring_least_to(code, place, last);
                }
                (open, vec![code.get(DIVISORS, place)], Some(base))
            }
        };
        Self { open, values, base }
    }

    pub fn end(self, code: &mut Builder) {
        code.end_loop(self.open);
        self.base.into_iter().for_each(|base| code.resize(DIVISORS, base));
    }
}

fn prime_powers(code: &mut Builder, number: Value, factor: usize) -> (Loop, Value, Value) {
    let has_none = code.test(number, Relation::Lt, 1);
    code.fail_if(has_none, Ending::Undefined);
    let (rest, last) = (code.variable(number), code.variable(1));
    let open = code.begin_loop();
    let is_done = code.test(rest, Relation::Eq, 1);
    code.break_if(is_done, open);
    let arguments = [code.value(rest), code.value(last)];
    let (prime, exponent) = (code.call(factor, &arguments), code.variable(0));
    code.assign(last, prime);
    let dividing = code.begin_loop();
    let (quotient, more) = (code.wrapping(Operator::Div, rest, prime), code.wrapping(Operator::Add, exponent, 1));
    code.assign(rest, quotient);
    code.assign(exponent, more);
    let remainder = code.wrapping(Operator::Rem, rest, prime);
    let is_last = code.test(remainder, Relation::Ne, 0);
    code.break_if(is_last, dividing);
    code.end_loop(dividing);
    (open, prime, code.value(exponent))
}

/// Gives the places of the first and the last.
fn push_divisors(code: &mut Builder, number: Value, factor: usize) -> (Value, Value) {
    let base = code.length(DIVISORS);
    code.push(DIVISORS, 1);
    let (primes, prime, exponent) = prime_powers(code, number, factor);
    let end = code.length(DIVISORS);
    let count = code.sub(end, base);
    let added = code.mul(count, exponent);
    let end_then = code.add(end, added);
    code.resize(DIVISORS, end_then);
    let last = code.sub(end_then, 1);
    let (each, place) = code.begin_for(end, last);
    let earlier = code.wrapping(Operator::Sub, place, count);
    let divisor = code.get(DIVISORS, earlier);
    let multiple = code.wrapping(Operator::Mul, divisor, prime);
    code.set(DIVISORS, place, multiple);
    code.end_loop(each);
    code.end_loop(primes);
    let end = code.length(DIVISORS);
    (base, code.sub(end, 1))
}

/// One step of a selection sort, since a search seldom looks at many.
fn bring_least_to(code: &mut Builder, place: Value, last: Value) {
    let (each, other) = code.begin_for(place, last);
    let (least, divisor) = (code.get(DIVISORS, place), code.get(DIVISORS, other));
    let stays = code.test(least, Relation::Le, divisor);
    code.continue_if(stays, each);
    code.set(DIVISORS, place, divisor);
    code.set(DIVISORS, other, least);
    code.end_loop(each);
}
