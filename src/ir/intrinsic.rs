//! The operations that can end a run, and what each means. `runtime/intrinsics.c` has them again in C.

use num_integer::Integer;

use super::Ending;

/// All but `Bound` are for 64-bit modules. An array is named by its number, which may be computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intrinsic {
    /// These four end the run at an overflow.
    Add,
    Sub,
    Mul,
    /// Towards zero. Division by 0 is undefined.
    Div,
    /// `(index, length)`: the index, if it is from 0 to below the length.
    Bound,
    /// `(array)`. Every array starts empty.
    Length,
    /// `(array, index)`
    Get,
    /// `(array, index, value)`
    Set,
    /// `(array, length)`. New elements are 0.
    Resize,
    /// It is never negative.
    Gcd,
    /// `(base, exponent)`. It is undefined where it is no integer, and 0 to the 0 is 1.
    Power,
    /// Rounded down, and undefined below 0.
    SquareRoot,
    /// `(a, b, modulus)`: from 0 to below the modulus, which must be positive. The product may be of any size.
    MulMod,
}

impl Intrinsic {
    pub const ALL: [Self; 13] = {
        use Intrinsic::*;
        [Add, Sub, Mul, Div, Bound, Length, Get, Set, Resize, Gcd, Power, SquareRoot, MulMod]
    };

    /// Its name in the IR's text, and how many operands it takes.
    fn properties(self) -> (&'static str, usize) {
        match self {
            Self::Add => ("checked.add", 2),
            Self::Sub => ("checked.sub", 2),
            Self::Mul => ("checked.mul", 2),
            Self::Div => ("checked.div", 2),
            Self::Bound => ("bound", 2),
            Self::Length => ("array.length", 1),
            Self::Get => ("array.get", 2),
            Self::Set => ("array.set", 3),
            Self::Resize => ("array.resize", 2),
            Self::Gcd => ("gcd", 2),
            Self::Power => ("power", 2),
            Self::SquareRoot => ("isqrt", 1),
            Self::MulMod => ("mulmod", 3),
        }
    }

    pub fn name(self) -> &'static str {
        self.properties().0
    }

    pub fn arity(self) -> usize {
        self.properties().1
    }

    pub fn has_result(self) -> bool {
        !matches!(self, Self::Set | Self::Resize)
    }

    pub fn uses_arrays(self) -> bool {
        matches!(self, Self::Length | Self::Get | Self::Set | Self::Resize)
    }

    /// Operands past its arity are ignored, and one with no result gives 0.
    #[inline]
    pub fn apply(self, arrays: &mut Arrays, [a, b, c]: [i64; 3]) -> Result<i64, Ending> {
        let fitting = |result: Option<i64>| result.ok_or(Ending::Overflow);
        match self {
            Self::Add => fitting(a.checked_add(b)),
            Self::Sub => fitting(a.checked_sub(b)),
            Self::Mul => fitting(a.checked_mul(b)),
            Self::Div if b == 0 => Err(Ending::Undefined),
            Self::Div => fitting(a.checked_div(b)),
            Self::Bound => (0..b).contains(&a).then_some(a).ok_or(Ending::Bounds),
            Self::Length => Ok(arrays.array(a)?.elements.len() as i64),
            Self::Get => arrays.element(a, b).copied(),
            Self::Set => arrays.element(a, b).map(|element| *element = c).map(|()| 0),
            Self::Resize => arrays.resize(a, b).map(|()| 0),
            Self::Gcd => fitting(a.unsigned_abs().gcd(&b.unsigned_abs()).try_into().ok()),
            Self::Power => match (a, b) {
                (1 | -1, _) | (_, 0) => Ok(if b & 1 == 1 { a } else { 1 }),
                (_, ..0) => Err(Ending::Undefined),
                _ => fitting(a.checked_pow(b.min(64) as u32)),
            },
            Self::SquareRoot => a.checked_isqrt().ok_or(Ending::Undefined),
            Self::MulMod if c <= 0 => Err(Ending::Undefined),
            Self::MulMod => Ok((i128::from(a) * i128::from(b)).rem_euclid(c.into()) as i64),
        }
    }
}

/// The arrays of one run.
#[derive(Debug, Default)]
pub struct Arrays {
    arrays: Vec<Array>,
    /// The sum of their greatest lengths. Unlike their capacities, it is the same in every back end.
    reserved: usize,
}

#[derive(Clone, Debug, Default)]
struct Array {
    elements: Vec<i64>,
    longest: usize,
}

impl Arrays {
    /// They are numbered from 0.
    pub const COUNT: usize = 1024;
    /// The most elements in all of them together: 512 MiB.
    pub const ELEMENTS: usize = 1 << 26;

    /// The elements of the array with this number, or none if there is no such array.
    pub fn elements(&mut self, number: i64) -> &mut [i64] {
        self.array(number).map_or(&mut [], |array| &mut array.elements)
    }

    fn array(&mut self, number: i64) -> Result<&mut Array, Ending> {
        let number = usize::try_from(number).ok().filter(|&number| number < Self::COUNT).ok_or(Ending::Bounds)?;
        if number >= self.arrays.len() {
            self.arrays.resize_with(number + 1, Array::default);
        }
        Ok(&mut self.arrays[number])
    }

    fn element(&mut self, number: i64, index: i64) -> Result<&mut i64, Ending> {
        usize::try_from(index).ok().and_then(|index| self.elements(number).get_mut(index)).ok_or(Ending::Bounds)
    }

    fn resize(&mut self, number: i64, length: i64) -> Result<(), Ending> {
        let room = Self::ELEMENTS - self.reserved;
        let (array, length) = (self.array(number)?, usize::try_from(length).map_err(|_| Ending::Bounds)?);
        let growth = length.saturating_sub(array.longest);
        if growth > room || array.elements.try_reserve(length.saturating_sub(array.elements.len())).is_err() {
            return Err(Ending::Memory);
        }
        array.elements.resize(length, 0);
        array.longest += growth;
        self.reserved += growth;
        Ok(())
    }
}
