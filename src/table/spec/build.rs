//! Building an [`Expression`] by C's rules of conversion, and the functions that it may call.

use super::expression::{Expression, Operator, Term, Type};

type Real = fn(f64, f64) -> f64;

/// Each function's name and number of arguments. They come from `libm`, so that every machine gets the same bits.
const REAL_FUNCTIONS: [(&str, usize, Real); 28] = {
    macro_rules! list {
        ($($one:ident)*; $($two:ident)*) => {
            [$((stringify!($one), 1, |x, _| libm::$one(x)),)* $((stringify!($two), 2, libm::$two),)*]
        };
    }
    list!(sin cos tan asin acos atan sinh cosh tanh exp exp2 log log2 log10 sqrt cbrt erf fabs floor ceil round trunc;
          pow atan2 hypot fmod fmin fmax)
};
const OTHER_FUNCTIONS: [(&str, usize); 7] =
    [("abs", 1), ("min", 2), ("max", 2), ("popcount", 1), ("parity", 1), ("clz", 1), ("ctz", 1)];

/// The name of every function, with its number of arguments.
pub fn functions() -> impl Iterator<Item = (&'static str, usize)> {
    REAL_FUNCTIONS.into_iter().map(|(name, arguments, _)| (name, arguments)).chain(OTHER_FUNCTIONS)
}

impl Expression {
    pub fn push(&mut self, term: Term, ty: Type) -> usize {
        self.terms.push((term, ty));
        self.terms.len() - 1
    }

    pub fn integer(&mut self, value: i32) -> usize {
        self.push(Term::Constant(value.into()), Type::I32)
    }

    pub fn convert(&mut self, value: usize, to: Type) -> usize {
        match self.type_of(value) {
            from if from == to => value,
            from if from == Type::Real || to == Type::Real => self.push(Term::Convert(value), to),
            _ => self.push(Term::Extend { value, bits: to.bits(), is_signed: to.is_signed() }, to),
        }
    }

    /// A cast to a type of fewer than 32 bits, which is promoted to `int` at once.
    pub fn narrow(&mut self, value: usize, bits: u32, is_signed: bool) -> usize {
        let value = self.convert(value, Type::I32);
        self.push(Term::Extend { value, bits, is_signed }, Type::I32)
    }

    pub fn binary(&mut self, operator: Operator, a: usize, b: usize) -> usize {
        let is_shift = matches!(operator, Operator::Shl | Operator::Shr);
        let ty = if is_shift { self.type_of(a) } else { self.type_of(a).max(self.type_of(b)) };
        let term = Term::Binary(operator, self.convert(a, ty), self.convert(b, ty));
        self.push(term, if matches!(operator, Operator::Less | Operator::Equal) { Type::I32 } else { ty })
    }

    pub fn with_integer(&mut self, operator: Operator, a: usize, value: i32) -> usize {
        let b = self.integer(value);
        self.binary(operator, a, b)
    }

    pub fn not(&mut self, value: usize) -> usize {
        self.with_integer(Operator::Equal, value, 0)
    }

    pub fn negated(&mut self, value: usize) -> usize {
        let zero = self.integer(0);
        self.binary(Operator::Sub, zero, value)
    }

    /// 1 for any value but 0.
    pub fn truth(&mut self, value: usize) -> usize {
        if matches!(self.terms[value].0, Term::Binary(Operator::Less | Operator::Equal, ..)) {
            return value;
        }
        let is_zero = self.not(value);
        self.not(is_zero)
    }

    pub fn select(&mut self, test: usize, then: usize, otherwise: usize) -> usize {
        let ty = self.type_of(then).max(self.type_of(otherwise));
        let term = Term::Select(self.truth(test), self.convert(then, ty), self.convert(otherwise, ty));
        self.push(term, ty)
    }

    /// `name` is among the [`functions`], and `b` repeats `a` if it takes one argument.
    pub fn call(&mut self, name: &str, a: usize, b: usize) -> usize {
        use Operator::*;
        if let Some(&(.., function)) = REAL_FUNCTIONS.iter().find(|entry| entry.0 == name) {
            let term = Term::Call(function, self.convert(a, Type::Real), self.convert(b, Type::Real));
            return self.push(term, Type::Real);
        }
        match name {
            "min" | "max" => {
                let is_less = self.binary(Less, a, b);
                if name == "min" { self.select(is_less, a, b) } else { self.select(is_less, b, a) }
            }
            "abs" => {
                // C's `abs` takes an `int`, which is what makes `abs(a - b)` a distance.
                let a = if self.type_of(a) == Type::U32 { self.convert(a, Type::I32) } else { a };
                let (is_negative, negated) = (self.with_integer(Less, a, 0), self.negated(a));
                self.select(is_negative, negated, a)
            }
            _ => {
                let word = self.convert(a, Type::U32);
                let counted = match name {
                    "clz" => {
                        let filled = [1, 2, 4, 8, 16].into_iter().fold(word, |word, distance| {
                            let shifted = self.with_integer(Shr, word, distance);
                            self.binary(Or, word, shifted)
                        });
                        self.with_integer(Xor, filled, -1)
                    }
                    "ctz" => {
                        let (complement, less) = (self.with_integer(Xor, word, -1), self.with_integer(Sub, word, 1));
                        self.binary(And, complement, less)
                    }
                    _ => word,
                };
                let ones = self.count_ones(counted);
                if name == "parity" { self.with_integer(And, ones, 1) } else { ones }
            }
        }
    }

    fn count_ones(&mut self, word: usize) -> usize {
        let count = [1, 2, 4, 8, 16].into_iter().fold(word, |sums, distance| {
            let (mask, shifted) =
                ((u32::MAX / ((1 << distance) + 1)) as i32, self.with_integer(Operator::Shr, sums, distance));
            let [even, odd] = [sums, shifted].map(|fields| self.with_integer(Operator::And, fields, mask));
            self.binary(Operator::Add, even, odd)
        });
        self.convert(count, Type::I32)
    }
}
