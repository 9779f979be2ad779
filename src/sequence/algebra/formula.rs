//! Formulas: arithmetic on numbered inputs, and a few functions that take a loop.

use num_integer::Integer;

use super::rule::{Code, Rewriting, Value, below, negative, zero};
use crate::sequence::rule::Op;

const BACKWARDS: Rewriting = Rewriting { from: 10, to: 10, backwards: true };

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Number(i64),
    Input(usize),
    Binary(Op, Box<[Formula; 2]>),
    Call(Function, Box<[Formula; 2]>),
}

/// Of two natural numbers. Those that take only one ignore the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// The sequence's own term at an index, which only the caller can give.
    Term,
    Root,
    Backwards,
    FirstDigit,
    /// In the base that the second gives.
    DigitSum,
    /// Of the sequence that starts with the second and 1, and adds the last two terms.
    Fibonacci,
    Power,
    Binomial,
    Gcd,
    Least,
    Xor,
}

impl Function {
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        let digits = |base: i64| std::iter::successors(Some(a), move |rest| (*rest >= base).then(|| rest / base));
        (a >= 0 && b >= 0).then_some(())?;
        match self {
            Self::Term => None,
            Self::Root => Some(a.isqrt()),
            Self::Backwards => digits(10).try_fold(0i64, |sum, rest| sum.checked_mul(10)?.checked_add(rest % 10)),
            Self::FirstDigit => digits(10).last(),
            Self::DigitSum => Some(digits(b).map(|rest| rest % b).sum()),
            Self::Fibonacci => {
                Some((0..a).try_fold((b, 1i64), |(now, next), _| Some((next, now.checked_add(next)?)))?.0)
            }
            Self::Power => a.checked_pow(b.try_into().ok()?),
            Self::Binomial => (0..b).try_fold(1i64, |product, k| Some(product.checked_mul(a - k)? / (k + 1))),
            Self::Gcd => Some(a.gcd(&b)),
            Self::Least => Some(a.min(b)),
            Self::Xor => Some(a ^ b),
        }
    }

    /// The program halts where `a` is negative. A [`Term`](Self::Term) is for the caller to read, and halts it too.
    pub fn lower(self, code: &mut Code, a: Value, b: Value) -> Value {
        let (x, y) = (code.let_be(a), b.number().map_or_else(|| code.let_be(b.clone()).into(), Value::from));
        code.halt_when(negative(x));
        let result = code.let_be(match self {
            Self::Root | Self::FirstDigit => x.into(),
            Self::Fibonacci | Self::Gcd | Self::Least => y.clone(),
            Self::Power | Self::Binomial => 1.into(),
            Self::Term | Self::Backwards | Self::DigitSum | Self::Xor => Value::from(0),
        });
        match self {
            Self::Term => code.halt_when(zero(result)),
            Self::Backwards => return BACKWARDS.lower(code, x).into(),
            // Newton's method falls to the root from above.
            Self::Root => {
                code.repeat_while(!zero(result / (x / result + 1)), |code| code.set(result, (result + x / result) / 2))
            }
            Self::FirstDigit => code.repeat_while(!zero(result / 10), |code| code.set(result, result / 10)),
            Self::DigitSum => code.repeat_while(!zero(x), |code| {
                code.set(result, result + x % y.clone());
                code.set(x, x / y);
            }),
            Self::Fibonacci => {
                let next = code.let_be(1);
                code.for_each(0, x, |code, _| {
                    code.set(next, next + result);
                    code.set(result, next - result);
                });
            }
            Self::Power => code.for_each(0, y, |code, _| code.set(result, result * x)),
            Self::Binomial => code.for_each(0, y, |code, k| code.set(result, result * (x - k) / (k + 1))),
            Self::Gcd => code.repeat_while(!zero(x), |code| {
                let rest = code.let_be(result % x);
                code.set(result, x);
                code.set(x, rest);
            }),
            Self::Least => code.when(below(x, y + 1), |code| code.set(result, x)),
            Self::Xor => {
                let place = code.let_be(1);
                code.repeat_while(!zero((x + y.clone()) / place), |code| {
                    code.set(result, result + (x / place + y / place) % 2 * place);
                    code.set(place, place * 2);
                });
            }
        }
        result.into()
    }
}

impl Formula {
    /// Drops an operand that changes nothing.
    pub fn binary(op: Op, a: Self, b: Self) -> Self {
        match (op, &a, &b) {
            (Op::Add | Op::Sub, _, Self::Number(0)) | (Op::Mul | Op::Div, _, Self::Number(1)) => a,
            (Op::Add, _, &Self::Number(number @ ..0)) => Self::binary(Op::Sub, a, Self::Number(-number)),
            (Op::Add, Self::Number(0), _) | (Op::Mul, Self::Number(1), _) | (Op::Mul, _, Self::Number(0)) => b,
            _ => Self::Binary(op, Box::new([a, b])),
        }
    }

    pub fn call(function: Function, a: Self, b: Self) -> Self {
        Self::Call(function, Box::new([a, b]))
    }

    /// `None` where an input or a `term` is, on overflow, and for a divisor of 0.
    pub fn at(&self, inputs: &[Option<i64>], term: &dyn Fn(i64) -> Option<i64>) -> Option<i64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Input(input) => inputs[*input],
            Self::Binary(op, both) => arithmetic(*op, both[0].at(inputs, term)?, both[1].at(inputs, term)?),
            Self::Call(Function::Term, both) => term(both[0].at(inputs, term)?),
            Self::Call(function, both) => function.apply(both[0].at(inputs, term)?, both[1].at(inputs, term)?),
        }
    }

    /// Writes the loops, and gives what remains. `term` reads the sequence's term at an index.
    pub fn lower_with(&self, code: &mut Code, inputs: &[Value], term: &dyn Fn(&mut Code, Value) -> Value) -> Value {
        let mut lower = |both: &[Self; 2]| both.each_ref().map(|operand| operand.lower_with(code, inputs, term));
        match self {
            Self::Number(number) => Value::Number(*number),
            Self::Input(input) => inputs[*input].clone(),
            Self::Binary(op, both) => {
                let [a, b] = lower(both);
                Value::binary(*op, a, b)
            }
            Self::Call(function, both) => {
                let [a, b] = lower(both);
                if *function == Function::Term { term(code, a) } else { function.lower(code, a, b) }
            }
        }
    }

    /// For a formula that reads no terms.
    pub fn lower(&self, code: &mut Code, inputs: &[Value]) -> Value {
        self.lower_with(code, inputs, &|code, index| Function::Term.lower(code, index, 0.into()))
    }

    /// How many of its parts pass, itself among them.
    pub fn count(&self, passes: &impl Fn(&Self) -> bool) -> usize {
        usize::from(passes(self))
            + match self {
                Self::Number(_) | Self::Input(_) => 0,
                Self::Binary(_, both) | Self::Call(_, both) => both[0].count(passes) + both[1].count(passes),
            }
    }

    pub fn reads(&self, input: usize) -> bool {
        self.count(&|part| *part == Self::Input(input)) > 0
    }

    pub fn calls(&self, passes: impl Fn(Function) -> bool) -> bool {
        self.count(&|part| matches!(part, Self::Call(function, _) if passes(*function))) > 0
    }

    /// With the names of the inputs, and that of the sequence.
    pub fn text(&self, inputs: &[impl AsRef<str>], name: char) -> String {
        let operand = |operand: &Self, bracketed: &[Op]| match operand {
            Self::Binary(op, _) if bracketed.contains(op) => format!("({})", operand.text(inputs, name)),
            Self::Number(number) if *number < 0 => format!("({number})"),
            _ => operand.text(inputs, name),
        };
        let (loose, all) = (&[Op::Add, Op::Sub, Op::Mod], &[Op::Add, Op::Sub, Op::Mul, Op::Mod]);
        match self {
            Self::Number(number) => number.to_string(),
            Self::Input(input) => inputs[*input].as_ref().to_owned(),
            Self::Binary(op, both) => {
                let [a, b] = &**both;
                match op {
                    Op::Add => format!("{} + {}", operand(a, &[Op::Mod]), operand(b, &[Op::Mod])),
                    Op::Sub => format!("{} - {}", operand(a, &[Op::Mod]), operand(b, loose)),
                    Op::Mul => format!("{}*{}", operand(a, loose), operand(b, loose)),
                    Op::Div => format!("trunc({}/{})", operand(a, loose), operand(b, all)),
                    Op::Mod => format!("{} % {}", operand(a, loose), operand(b, all)),
                }
            }
            Self::Call(function, both) => {
                let [a, b] = both.each_ref().map(|argument| argument.text(inputs, name));
                match function {
                    Function::Term => format!("{name}({a})"),
                    Function::Root => format!("sqrtint({a})"),
                    Function::Backwards => format!("reverse({a})"),
                    Function::FirstDigit => format!("firstdigit({a})"),
                    Function::DigitSum => format!("sumdigits({a},{b})"),
                    Function::Fibonacci => {
                        format!("{}({a})", if both[1] == Self::Number(0) { "fibonacci" } else { "lucas" })
                    }
                    Function::Power => format!("{}^{}", operand(&both[0], all), operand(&both[1], all)),
                    Function::Binomial => format!("binomial({a},{b})"),
                    Function::Gcd => format!("gcd({a},{b})"),
                    Function::Least => format!("min({a},{b})"),
                    Function::Xor => format!("bitxor({a},{b})"),
                }
            }
        }
    }
}

/// toten's, except that no formula leans on a divisor of 0.
#[inline]
pub fn arithmetic(op: Op, a: i64, b: i64) -> Option<i64> {
    op.apply(a, b).filter(|_| b != 0 || !matches!(op, Op::Div | Op::Mod))
}
