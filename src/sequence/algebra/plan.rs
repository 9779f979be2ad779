//! Which solvers see which transforms of the terms, and in what order.

use super::problem::{Guess, Guesser};
use super::sample::{Sample, Solver, within};
use super::series::Kind;
use super::transforms::{self, as_series, as_unit_series, differences, from_index, partial_sums, ratios, through};
use super::{
    algebraic, arithmetic, cells, convolution, elementary, fractions, plain, products, rational, recurrences, residues,
    sections, triangles,
};

/// A solver, and how many first terms it sees.
type Stage = (Solver, usize);

/// Most rules show in so many terms, and an elimination takes the cube of the count.
const WINDOW: usize = 64;
/// For exact arithmetic on series, whose numbers grow.
const SERIES_WINDOW: usize = 48;
const WIDE: usize = 200;
/// Fixes a recurrence of the greatest order that can be written.
const WIDEST: usize = 440;
/// The guessers of number theory choose their own windows.
const ALL: usize = usize::MAX;
/// Exact transforms multiply every term by every other, so a window of huge terms is cut short.
const MOST_WINDOW_BITS: usize = 1 << 18;

const QUICK: &[Stage] = &[(basic, 40), (recurrences::small_holonomic, 32), (plain_arithmetic, WINDOW)];

/// Cheap and common kinds first, since a rule that is beyond doubt ends the search. Number theory comes next.
const CHEAP: &[Stage] = &[
    (basic, WINDOW),
    (recurrences::small_holonomic, WINDOW),
    (plain_arithmetic, ALL),
    (plain::periodic, ALL),
    (recurrences::holonomic, WINDOW),
    (structured, WINDOW),
    (|sample| euler_products(sample, basic), WINDOW),
    (powers, WINDOW),
    (special_recurrences, WINDOW),
    (|sample| usual_moduli(sample, common), WINDOW),
    (transformed, WINDOW),
    (interleaved, WINDOW),
    (basic, WIDEST),
];

const COSTLY: &[Stage] = &[
    (divisor_sums, WINDOW),
    (|sample| equations(sample, Kind::Ordinary), SERIES_WINDOW),
    (|sample| equations(sample, Kind::Exponential), SERIES_WINDOW),
    (triangles, 66),
    (series_transforms, SERIES_WINDOW),
    (far_reaching, WINDOW),
    (|sample| from_zero(sample, fractions::lowest_terms), WINDOW),
    (|sample| euler_products(sample, exponents), WINDOW),
    (|sample| through(sample, differences(sample), |steps| listed(arithmetic::COUNTS, steps)), WIDE),
    (|sample| usual_moduli(sample, series), WINDOW),
];

/// Earlier stages again, where there are more terms than those saw.
const WIDER: &[Stage] = &[
    (structured, WIDE),
    (|sample| euler_products(sample, basic), WIDEST),
    (recurrences::holonomic, WIDE),
    (interleaved, WIDEST),
    (special_recurrences, WIDE / 2),
    (transformed, WIDE / 2),
    (|sample| from_zero(sample, |series| algebraic::algebraic(series, Kind::Ordinary, 3)), WIDE),
    (|sample| from_zero(sample, |series| algebraic::differential(series, Kind::Exponential)), WIDE),
    (|sample| from_zero(sample, |cells| triangles::recurrences(cells, common)), WIDE),
    (|sample| usual_moduli(sample, common), WIDE),
    (recurrences::holonomic, WIDEST),
];

/// For mining: the stages that solve most for their time, of what the quick ones and evolution leave of the OEIS, in
/// that order. Each with about the microseconds that it takes for a sequence.
pub const SWEEPS: &[(Stage, usize)] = &[
    ((|sample| listed(arithmetic::RARE, sample), ALL), 150),
    ((recurrences::small_holonomic, WINDOW), 100),
    ((|sample| listed(&[arithmetic::multiplicative], sample), ALL), 400),
    ((|sample| euler_products(sample, basic), WINDOW), 500),
    ((basic, WIDEST), 400),
    ((recurrences::holonomic, WINDOW), 4_000),
    ((|sample| listed(&[arithmetic::digits], sample), ALL), 4_000),
    ((|sample| from_zero(sample, |cells| triangles::recurrences(cells, common)), WIDE), 8_000),
    ((special_recurrences, WINDOW), 4_000),
    ((|sample| listed(&[arithmetic::nested], sample), ALL), 6_000),
    ((series_transforms, SERIES_WINDOW), 27_000),
    ((structured, WINDOW), 10_000),
    ((|sample| equations(sample, Kind::Ordinary), SERIES_WINDOW), 26_000),
    ((|sample| equations(sample, Kind::Exponential), SERIES_WINDOW), 65_000),
];

/// What each stage finds. None is run before it is asked for.
pub fn quick(sample: &Sample) -> impl Iterator<Item = Vec<Guess>> {
    QUICK.iter().map(|stage| run(stage, sample))
}

pub fn full(sample: &Sample) -> impl Iterator<Item = Vec<Guess>> {
    let number_theory = arithmetic::ALL.chunks(1).map(|guesser| listed(guesser, sample));
    let (wider, run) = (if sample.len() > SERIES_WINDOW { WIDER } else { &[] }, |stage| run(stage, sample));
    CHEAP.iter().map(run).chain(number_theory).chain(COSTLY.iter().chain(wider).map(run))
}

pub fn sweep(sample: &Sample, at: usize) -> impl Iterator<Item = Vec<Guess>> {
    SWEEPS[at..=at].iter().map(|(stage, _)| run(stage, sample))
}

fn run(&(solve, window): &Stage, sample: &Sample) -> Vec<Guess> {
    match window {
        ALL => solve(sample),
        _ => solve(&sample.head(within(&sample.terms[..window.min(sample.len())], MOST_WINDOW_BITS))),
    }
}

fn all(solvers: &[Solver], sample: &Sample) -> Vec<Guess> {
    solvers.iter().flat_map(|solve| solve(sample)).collect()
}

fn listed(guessers: &[Guesser], sample: &Sample) -> Vec<Guess> {
    let guesses = guessers.iter().filter(|_| sample.is_whole()).flat_map(|guesser| guesser(&sample.problem()));
    guesses.filter(|guess| sample.confirms(sample.spare(guess), 0, 0.0)).collect()
}

fn plain_arithmetic(sample: &Sample) -> Vec<Guess> {
    listed(arithmetic::PLAIN, sample)
}

fn from_zero(sample: &Sample, solve: impl Fn(&Sample) -> Vec<Guess>) -> Vec<Guess> {
    through(sample, [from_index(sample, 0, 0)], solve)
}

fn basic(sample: &Sample) -> Vec<Guess> {
    let mut found = all(&[plain::polynomial, plain::periodic], sample);
    // A polynomial is also a recurrence, of twice the parameters.
    if !found.iter().any(|guess| guess.found_by == "polynomial" && 2 * guess.parameters <= sample.len()) {
        found.extend(rational::linear_recurrence(sample));
    }
    found
}

/// What `more` finds too, unless the plainest kinds leave most of the terms to spare.
fn basic_or(more: &[Solver], sample: &Sample) -> Vec<Guess> {
    let mut found = basic(sample);
    if !found.iter().any(|guess| 3 * guess.parameters <= sample.len()) {
        found.extend(all(more, sample));
    }
    found
}

fn common(sample: &Sample) -> Vec<Guess> {
    basic_or(&[recurrences::small_holonomic], sample)
}

fn recurrent(sample: &Sample) -> Vec<Guess> {
    basic_or(&[recurrences::holonomic, plain_arithmetic], sample)
}

fn by_digits(sample: &Sample) -> Vec<Guess> {
    let numberings = as_series(sample).into_iter().take(2).chain([from_index(sample, 0, 1)]);
    through(sample, numberings, sections::divide_and_conquer)
}

fn run_lengths(sample: &Sample) -> Vec<Guess> {
    sections::run_lengths(sample, basic)
}

pub fn structured(sample: &Sample) -> Vec<Guess> {
    let mut found = all(&[rational::quasi_polynomial, rational::partly_cyclotomic, run_lengths, by_digits], sample);
    found.extend(through(sample, [0, 1].map(|dropped| from_index(sample, dropped, 0)), cells::polynomial_cells));
    found
}

fn powers(sample: &Sample) -> Vec<Guess> {
    through(sample, transforms::logarithms(sample), |exponents| {
        basic_or(
            &[structured, plain_arithmetic, |exponents| through(exponents, differences(exponents), by_digits)],
            exponents,
        )
    })
}

fn special_recurrences(sample: &Sample) -> Vec<Guess> {
    all(&[recurrences::sparse_recurrences, recurrences::q_recurrences, recurrences::nonlinear], sample)
}

fn transformed(sample: &Sample) -> Vec<Guess> {
    fn once(sample: &Sample) -> Vec<Guess> {
        basic_or(&[recurrences::holonomic, plain_arithmetic, run_lengths, by_digits], sample)
    }
    fn steps(sample: &Sample, solve: Solver) -> Vec<Guess> {
        through(sample, [differences(sample), ratios(sample)].into_iter().flatten(), solve)
    }
    let thrice = |sample: &Sample| basic_or(&[recurrences::first_order, by_digits, |last| steps(last, basic)], sample);
    let twice = |sample: &Sample| [once(sample), steps(sample, thrice), recurrences::q_recurrences(sample)].concat();
    let inner = [differences(sample), ratios(sample)].into_iter().flatten();
    [through(sample, inner, twice), through(sample, partial_sums(sample), once)].concat()
}

pub fn interleaved(sample: &Sample) -> Vec<Guess> {
    let strands = |sample: &Sample| {
        sections::interleaved(sample, |strand, count| if count <= 3 { recurrent(strand) } else { basic(strand) })
    };
    let inner = [differences(sample), ratios(sample)].into_iter().flatten();
    let later = (1..=2).map(|dropped| from_index(sample, dropped, sample.offset + dropped as i64));
    [strands(sample), through(sample, inner.chain(later), strands)].concat()
}

fn euler_products(sample: &Sample, solve: Solver) -> Vec<Guess> {
    through(sample, as_unit_series(sample), |series| products::euler_product(series, solve))
}

fn exponents(sample: &Sample) -> Vec<Guess> {
    let mut found = all(&[recurrences::small_holonomic, run_lengths, plain_arithmetic], sample);
    found.extend(sections::interleaved(sample, |strand, _| plain::polynomial(strand)));
    // Exponents that are large and of both signs are what any series has.
    if sample.terms.iter().all(|term| !term.is_negative()) || sample.terms.iter().all(|term| term.bits() <= 12) {
        found.extend(listed(arithmetic::COUNTS, sample));
    }
    found
}

/// Whether it grows about as fast as 1.3^n, as nearly all do whose series is simpler than their recurrence.
fn grows(sample: &Sample) -> bool {
    sample.terms.iter().rev().take(4).any(|late| 8 * late.bits() >= 3 * sample.len())
}

pub fn equations(sample: &Sample, kind: Kind) -> Vec<Guess> {
    let solve = |series: &Sample| {
        let most = if kind == Kind::Ordinary && series.doubt == 0.0 { 5 } else { 4 };
        let mut found = algebraic::algebraic(series, kind, most);
        found.extend(algebraic::differential(series, kind));
        if kind == Kind::Exponential {
            found.extend(elementary::elementary(series, kind));
        }
        found
    };
    if grows(sample) { through(sample, as_series(sample), solve) } else { Vec::new() }
}

pub fn triangles(sample: &Sample) -> Vec<Guess> {
    let solve = |cells: &Sample| {
        let mut found = triangles::recurrences(cells, common);
        found.extend(triangles::riordan_arrays(cells, |series| {
            let equation = |series: &Sample| algebraic::algebraic(series, Kind::Ordinary, 3);
            [common(series), through(series, as_series(series).into_iter().take(1), equation)].concat()
        }));
        found
    };
    let found = through(sample, [0, 1].map(|dropped| from_index(sample, dropped, 0)), solve);
    [found, from_zero(sample, cells::formulas)].concat()
}

pub fn divisor_sums(sample: &Sample) -> Vec<Guess> {
    let solve = |terms: &Sample| through(terms, transforms::divisor_sums(terms), common);
    let plain = |terms: &Sample| through(terms, transforms::divisor_sums(terms).take(1), rational::quasi_polynomial);
    let found = through(sample, [0, 1].map(|dropped| from_index(sample, dropped, 1)), solve);
    [found, through(sample, [from_index(sample, 0, 1)], plain)].concat()
}

pub fn series_transforms(sample: &Sample) -> Vec<Guess> {
    let inner = |sample: &Sample| {
        basic_or(
            &[recurrences::small_holonomic, recurrences::first_order, powers, |terms| {
                through(terms, ratios(terms), basic)
            }],
            sample,
        )
    };
    let of_any = |series: &Sample| {
        let transforms = transforms::weighted_sums(series).chain(transforms::quotients(series));
        through(series, transforms, |terms| [inner(terms), recurrences::holonomic(terms)].concat())
    };
    let of_unit = |series: &Sample| {
        through(series, transforms::of_unit_series(series), |terms| [inner(terms), plain_arithmetic(terms)].concat())
    };
    let rational = |factor: &Sample| basic_or(&[rational::quasi_polynomial], factor);
    let mut found = from_zero(sample, |series| through(series, transforms::partition_factors(series), rational));
    if grows(sample) {
        found.extend(through(sample, as_series(sample), of_any));
        found.extend(through(sample, as_unit_series(sample), of_unit));
    }
    found
}

pub fn far_reaching(sample: &Sample) -> Vec<Guess> {
    let solve = |terms: &Sample| all(&[convolution::convolutions, convolution::halvings], terms);
    through(sample, [0, 1].map(|origin| from_index(sample, 0, origin)), solve)
}

/// The kinds that a few terms can fix, for those that were too small to be reduced.
fn series(sample: &Sample) -> Vec<Guess> {
    let elementary = |series: &Sample| elementary::elementary(series, Kind::Exponential);
    [recurrent(sample), euler_products(sample, basic), from_zero(sample, elementary)].concat()
}

fn usual_moduli(sample: &Sample, solve: Solver) -> Vec<Guess> {
    residues::likely_moduli(sample).flat_map(|modulus| residues::modulo(sample, modulus, solve)).collect()
}

pub fn modulo(sample: &Sample, modulus: i64) -> impl Iterator<Item = Vec<Guess>> {
    let windows = [WINDOW, WIDE].into_iter().take(1 + usize::from(sample.len() > WINDOW));
    windows.map(move |window| residues::modulo(&sample.head(window), modulus, series))
}
