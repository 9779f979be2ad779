//! Matching a function against an aim up to scale, an added constant and a shift of `n`.

use num_integer::Integer;

use super::pieces::{Aim, shifted};
use super::screen::constant_bits;
use super::window::Window;
use crate::sequence::enumerate::row::Row;
use crate::sequence::rule::{Expr, Node, Op};

const OFFSETS: usize = 8;
const LEAST_OFFSET: i64 = -2;
/// A row may outgrow its floats, but not before it has matched this many lanes.
const FEWEST_KNOWN: usize = 5;

/// An aim, prepared for a quick test on four of its lanes at all offsets at once.
#[derive(Clone)]
pub struct View {
    pub aim: Aim,
    /// The aim differs between lane 0 and the first of these.
    lanes: [usize; 3],
    rises: [f64; 3],
}

/// `aim = (scale * f(n + offset) + added) / divisor`
pub struct Fit {
    offset: i64,
    scale: i64,
    added: i64,
    divisor: i64,
}

impl Fit {
    pub fn bits(&self) -> f32 {
        let offset = if (0..=1).contains(&self.offset) { 1.0 } else { 1.0 + self.offset.abs() as f32 };
        offset + constant_bits(self.scale - 1) + constant_bits(self.added) + constant_bits(self.divisor - 1)
    }

    pub fn node(&self, function: &Node) -> Node {
        self.scaled(shifted(function, self.offset))
    }

    pub fn scaled(&self, value: Node) -> Node {
        let multiple = Expr::binary(Op::Mul, value, Expr::number(self.scale.abs()));
        let sum = if self.scale < 0 {
            Expr::binary(Op::Sub, Expr::number(self.added), multiple)
        } else {
            Expr::plus(multiple, self.added)
        };
        Expr::binary(Op::Div, sum, Expr::number(self.divisor))
    }
}

impl View {
    /// `None` for a constant aim, which needs no function.
    pub fn of(aim: Aim, window: &Window) -> Option<Self> {
        let values = &aim.vector[..window.len];
        let differing = values.iter().position(|&value| value != values[0])?;
        let last = (0..window.len).rfind(|&lane| lane < 4 || values[lane].unsigned_abs() < 1 << 16)?;
        let lanes = [differing, last, (2 * last / 3).max(1)];
        let rises = lanes.map(|lane| (i128::from(values[lane]) - i128::from(values[0])) as f64);
        Some(Self { aim, lanes, rises })
    }

    #[inline(always)]
    pub fn for_each_fit(&self, window: &Window, row: &Row, mut visit: impl FnMut(Fit)) {
        let least = LEAST_OFFSET.max(-(window.start as i64));
        let first = (window.start as i64 + least) as usize;
        let at = |lane: usize| &row.0[first + lane..first + lane + OFFSETS];
        let (base, a, b, c) = (at(0), at(self.lanes[0]), at(self.lanes[1]), at(self.lanes[2]));
        let mut likely = 0u32;
        for i in 0..OFFSETS {
            let base = f64::from(base[i]);
            let (unit, b, c) = (f64::from(a[i]) - base, f64::from(b[i]) - base, f64::from(c[i]) - base);
            let in_line = (b * self.rises[0] == unit * self.rises[1]) & (c * self.rises[0] == unit * self.rises[2]);
            likely |= u32::from(in_line & (unit != 0.0)) << i;
        }
        while likely != 0 {
            let shift = likely.trailing_zeros() as usize;
            likely &= likely - 1;
            self.solve(&row.0[first + shift..][..window.len], least + shift as i64).into_iter().for_each(&mut visit);
        }
    }

    /// The fit of `values`, which has a value for each lane of the window.
    pub fn solve(&self, values: &[f32], offset: i64) -> Option<Fit> {
        let wanted = &self.aim.vector;
        let known = values.iter().take_while(|value| !value.is_nan()).count();
        if known < FEWEST_KNOWN.min(values.len()).max(self.lanes[0] + 1) {
            return None;
        }
        let rise = |lane: usize| wanted[lane].checked_sub(wanted[0]);
        let step = |lane: usize| values[lane] as i64 - values[0] as i64;
        let (up, along) = (rise(self.lanes[0])?, step(self.lanes[0]));
        let in_line = |lane| {
            rise(lane)
                .is_some_and(|rise| i128::from(rise) * i128::from(along) == i128::from(up) * i128::from(step(lane)))
        };
        if along == 0 || up == i64::MIN || !(1..known).all(in_line) {
            return None;
        }
        let common = up.gcd(&along) * along.signum();
        let (scale, divisor) = (up / common, along / common);
        let added = wanted[0].checked_mul(divisor)?.checked_sub(scale.checked_mul(values[0] as i64)?)?;
        Some(Fit { offset, scale, added, divisor })
    }
}
