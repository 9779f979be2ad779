//! A kind and size of rule that the user states, and which is then fitted even with no term to spare.

use std::fmt;
use std::str::FromStr;

use super::algebraic::{Products, layers, powers};
use super::ansatz::dense;
use super::plain::{interpolated, written};
use super::problem::Guess;
use super::rational::up_to_order;
use super::recurrences::{Recurrence, linear};
use super::sample::Sample;
use super::series::Kind;
use super::transforms::{from_index, through};

/// The largest order or degree, which keeps a sum within the depth of a rule.
const MOST: usize = 199;
/// The same for the degree in the generating function.
const MOST_POWER: usize = 40;

/// Each number is an upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Polynomial {
        degree: usize,
    },
    /// A recurrence with constant coefficients.
    Linear {
        order: usize,
    },
    /// A recurrence whose coefficients are polynomials in n.
    Holonomic {
        order: usize,
        degree: usize,
    },
    /// An equation for the generating function, with this power of it and this degree in x.
    Algebraic {
        power: usize,
        degree: usize,
    },
}

impl Shape {
    /// Nothing, if the terms are too few to fix such a rule or refute it.
    pub(super) fn fit(self, sample: &Sample) -> Vec<Guess> {
        let stated = |sample: &Sample| {
            let mut sample = sample.clone();
            sample.is_stated = true;
            sample
        };
        match self {
            Self::Polynomial { degree } => {
                let fitted = sample.terms.get(..=degree).map(|terms| interpolated(terms, sample.offset));
                let guess = |rule| sample.guess(rule, "polynomial", sample.len() - degree - 1);
                fitted.map(|fitted| guess(sample.recurrence(0, written(&fitted)))).into_iter().collect()
            }
            Self::Linear { order } => up_to_order(&stated(sample), order),
            Self::Holonomic { order, degree } => dense(&Recurrence(&stated(sample)), &linear(0..=order, degree), 0.0),
            Self::Algebraic { power, degree } => through(sample, [from_index(sample, 0, 0)], |series| {
                dense(
                    &Products::new(&stated(series), Kind::Ordinary, 0),
                    &layers(&powers(1..=power as i8), degree),
                    0.0,
                )
            }),
        }
    }
}

impl FromStr for Shape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (kind, sizes) = text.split_once(':').unwrap_or((text, ""));
        let sizes: Vec<usize> =
            sizes.split(',').map(|size| size.trim().parse()).collect::<Result<_, _>>().unwrap_or_default();
        match (kind.trim(), &sizes[..]) {
            (_, sizes) if sizes.iter().any(|&size| size > MOST) => {
                Err(format!("an order or a degree is at most {MOST}"))
            }
            ("polynomial", &[degree]) => Ok(Self::Polynomial { degree }),
            ("linear", &[order @ 1..=MOST]) => Ok(Self::Linear { order }),
            ("holonomic", &[order @ 1..=MOST, degree]) => Ok(Self::Holonomic { order, degree }),
            ("algebraic", &[power @ 1..=MOST_POWER, degree]) => Ok(Self::Algebraic { power, degree }),
            _ => Err(format!(
                "`{text}` is none of polynomial:DEGREE, linear:ORDER, holonomic:ORDER,DEGREE and algebraic:POWER,DEGREE, \
                 where an order is at least 1 and a power from 1 to {MOST_POWER}"
            )),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Polynomial { degree } => write!(f, "polynomial:{degree}"),
            Self::Linear { order } => write!(f, "linear:{order}"),
            Self::Holonomic { order, degree } => write!(f, "holonomic:{order},{degree}"),
            Self::Algebraic { power, degree } => write!(f, "algebraic:{power},{degree}"),
        }
    }
}
