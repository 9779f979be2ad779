//! The families: every way in which the bank combines parts. None of them knows a target.

use super::pools::{Pool, Shelf};
use super::sink::{Sink, View};
use super::{bodies, combine, folds};
use crate::sequence::enumerate::Features;
use crate::sequence::enumerate::agenda::{Nanos, Ranks};

pub struct Family {
    pub pools: &'static [Pool],
    /// What it adds to. `Functions` stands for a function with a loop in it.
    pub makes: Pool,
    /// Its part of the time, in percent, and the time of one tuple.
    pub share: u64,
    pub cost: Nanos,
    /// The chance of its first tuple; that of another is this over the product of its ranks.
    pub prior: f32,
    pub run: fn(&View, Ranks, &mut Sink),
}

impl Family {
    pub fn is_allowed(&self, features: Features) -> bool {
        let calls = self.pools.iter().any(|pool| matches!(pool, Pool::Parts | Pool::Functions));
        features.nesting || !calls
    }

    pub fn makes_functions(&self) -> bool {
        matches!(self.makes, Pool::Plain | Pool::Functions)
    }
}

const fn family(
    pools: &'static [Pool],
    makes: Pool,
    (share, cost): (u64, Nanos),
    prior: f32,
    run: fn(&View, Ranks, &mut Sink),
) -> Family {
    Family { pools, makes, share, cost, prior, run }
}

use Pool::{Conditions, Constants, Functions, Guards, Orbits, Parts, Plain, Ranges};
const TERMS: Pool = Pool::Shelf(Shelf::Terms);
const STEPS: Pool = Pool::Shelf(Shelf::Steps);
const ORBIT_TERMS: Pool = Pool::Shelf(Shelf::OrbitTerms);
const ORBIT_STEPS: Pool = Pool::Shelf(Shelf::OrbitSteps);
const PAIR_STEPS: Pool = Pool::Shelf(Shelf::PairSteps);

/// Where two families find the same function at one level, the earlier one's way of writing it is kept.
#[rustfmt::skip]
pub static FAMILIES: &[Family] = &[
    // pools                          makes        share, cost  prior
    family(&[],                       Plain,       (100, 100),  1.0,  combine::leaves),
    family(&[Plain, Plain],           Plain,       (8, 500),    0.2,  combine::arithmetic),
    family(&[Conditions],             Functions,   (2, 4000),   0.5,  combine::members),
    family(&[Conditions],             Functions,   (1, 5000),   0.03, folds::nearest),
    family(&[Ranges, Guards],         Functions,   (5, 500),    0.5,  folds::count_passing),
    family(&[Guards],                 Functions,   (6, 12_000), 0.5,  folds::search),
    family(&[Ranges, TERMS],          Functions,   (16, 1000),  1.0,  folds::over_range),
    family(&[Orbits, ORBIT_TERMS],    Functions,   (6, 1500),   0.6,  folds::over_orbit),
    family(&[Orbits],                 Functions,   (1, 1000),   0.2,  folds::orbit_end),
    family(&[Ranges, STEPS],          Functions,   (10, 2000),  0.3,  folds::range_steps),
    family(&[Orbits, ORBIT_STEPS],    Functions,   (3, 1000),   0.08, folds::orbit_steps),
    family(&[PAIR_STEPS],             Functions,   (2, 6000),   0.1,  folds::two_accumulators),
    family(&[Parts, Plain],           Functions,   (6, 900),    0.03, combine::part_with_plain),
    family(&[Parts, Parts],           Functions,   (3, 500),    0.02, combine::part_with_part),
    family(&[Parts, Plain],           Functions,   (6, 350),    0.05, combine::composed_with_plain),
    family(&[Parts, Parts],           Functions,   (2, 200),    0.04, combine::part_of_part),
    family(&[Conditions, Plain],      Functions,   (2, 150),    0.1,  combine::condition_of_plain),
    family(&[Conditions, Parts],      Functions,   (1, 150),    0.05, combine::condition_of_part),
    family(&[Ranges, Parts],          Functions,   (4, 1200),   0.1,  folds::part_over_range),
    family(&[Ranges, Conditions, TERMS], Functions, (10, 500),  0.1,  folds::count_meeting),
    family(&[Conditions, Parts],      Functions,   (1, 200),    0.02, combine::masked),
    family(&[Conditions, Plain, Plain], Functions, (1, 120),    0.02, combine::choice),
    family(&[Parts, Functions],       Functions,   (2, 200),    0.02, combine::part_of_function),

    family(&[TERMS, TERMS],           TERMS,       (5, 2500),   0.2,  bodies::arithmetic::<0>),
    family(&[STEPS, STEPS],           STEPS,       (3, 2500),   0.2,  bodies::arithmetic::<1>),
    family(&[ORBIT_TERMS, ORBIT_TERMS], ORBIT_TERMS, (2, 2500), 0.2,  bodies::arithmetic::<2>),
    family(&[ORBIT_STEPS, ORBIT_STEPS], ORBIT_STEPS, (1, 2500), 0.2,  bodies::arithmetic::<3>),
    family(&[PAIR_STEPS, PAIR_STEPS], PAIR_STEPS,  (1, 2500),   0.2,  bodies::arithmetic::<4>),
    family(&[Parts, TERMS],           TERMS,       (1, 1000),   0.1,  bodies::call::<0>),
    family(&[Parts, STEPS],           STEPS,       (1, 2000),   0.05, bodies::call::<1>),
    family(&[Parts, ORBIT_TERMS],     ORBIT_TERMS, (1, 4000),   0.03, bodies::call::<2>),
    family(&[Conditions, TERMS],      TERMS,       (1, 1000),   0.2,  bodies::condition),
    family(&[STEPS, STEPS],           TERMS,       (3, 1000),   4.0,  bodies::two_variable_loop),
    family(&[Ranges, Guards],         Ranges,      (3, 500),    1.0,  bodies::guarded),
    family(&[Ranges, Conditions],     Ranges,      (2, 600),    2.0,  bodies::guarded_by_condition),
    family(&[Constants],              Orbits,      (2, 1500),   2.0,  bodies::dividing_by_constant),
    family(&[Plain],                  Orbits,      (1, 8000),   0.1,  bodies::plain_orbit),
    family(&[Parts],                  Orbits,      (2, 8000),   0.2,  bodies::part_orbit),
    family(&[Conditions, Plain, Plain], Orbits,    (3, 1000),   0.5,  bodies::branching_orbit),
];
