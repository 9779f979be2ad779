//! The decimal digits of a constant that is the sum of a hypergeometric series: a root, a logarithm, π or e.
//!
//! The program is the spigot of Rabinowitz and Wagon (American Mathematical Monthly 102, 1995), for any such series. It
//! holds the sum in the mixed radix of the series' own ratios, and multiplies that by 10⁹ for every nine digits.

use super::super::guessers::Fit;
use super::super::rule::{Code, History, Procedure, Value, Var, text, zero};
use super::constants::{Series, fractions};
use super::{MOST_REMEMBERED, capacity, choice_bits, shortest_few};

const FEWEST_TERMS: usize = 6;
const KIND_BITS: f64 = 5.0;
const BLOCK: i64 = 1_000_000_000;
/// A float has this many digits to spare for screening.
const SCREENED: usize = 12;
/// Each term of a series takes a variable, and time in step with the square of their number.
const MOST_PLACES: usize = 700;

/// `(times·series + added) / over`, which lies between 0 and 1.
#[derive(Debug)]
struct Expansion {
    series: Series,
    times: i64,
    added: i64,
    over: i64,
    text: String,
    digits: usize,
}

impl Procedure for Expansion {
    fn formula(&self, name: char) -> String {
        format!("{name} lists the decimal digits of {}", self.text)
    }

    fn lower(&self, code: &mut Code) -> Var {
        let Series { first: (above, below), .. } = self.series;
        let (start, places) = (above * self.times, self.series.terms_for(self.digits + 12));
        let ring = History::new(code, &vec![0; places], places);
        let [left, top, fresh] = [self.digits as i64, start + self.added * below, start].map(|value| code.var(value));
        let [place, block, held, started] = [0; 4].map(|value| code.var(value));
        code.halt_when(zero(left));
        code.set(left, left - 1);
        code.repeat_while(zero(place), |code| {
            let (carry, k) = (code.let_be(0), code.let_be(places as i64));
            code.repeat_until(|code| {
                code.set(k, k - 1);
                let [above, below] = self.series.ratio(k.into()).map(|side| code.let_be(side));
                code.set(carry, carry + (ring.aged(places - 1) + fresh) * BLOCK);
                ring.push(code, carry % below);
                code.set(carry, carry / below * above);
                zero(k)
            });
            code.set(carry, carry + top * BLOCK);
            code.set(top, carry % (below * self.over));
            code.set(carry, carry / (below * self.over));
            // What is left may be more than 1, so each block waits for the carry from the next.
            code.set(block, held + carry / BLOCK);
            code.set(held, carry % BLOCK);
            code.set(place, started * (BLOCK / 10));
            code.set(started, 1);
            code.set(fresh, 0);
        });
        let digit = code.let_be(block / place % 10);
        code.set(place, Value::from(place) / 10);
        digit
    }
}

/// Each with its name, its bits and the whole numbers that may be added to it.
fn constants() -> Vec<(Series, String, f64, i64)> {
    let mut constants = vec![(Series::PI, "Pi".to_owned(), 0.0, 0), (Series::E, "e".to_owned(), 0.5, 0)];
    for number in 2..=100i64 {
        let bits = choice_bits(number);
        constants.extend(Series::root(number, 2).map(|root| (root, format!("sqrt({number})"), bits, 5)));
        constants.extend(Series::root(number, 3).map(|root| (root, format!("{number}^(1/3)"), 2.0 + bits, 0)));
        constants.extend((number <= 10).then(|| (Series::log(number), format!("log({number})"), 1.0 + bits, 0)));
    }
    constants
}

pub fn expansions(terms: &[i64]) -> Vec<Fit> {
    if !(FEWEST_TERMS..=MOST_REMEMBERED).contains(&terms.len()) || terms.iter().any(|term| !(0..10).contains(term)) {
        return Vec::new();
    }
    let (digits, screened) = (capacity(terms.len()), terms.len().min(SCREENED));
    let least = terms[..screened].iter().rev().fold(0.0, |rest, &digit| (rest + digit as f64) / 10.0);
    let range = least - 1e-14..least + libm::pow(0.1, screened as f64) + 1e-14;
    let mut fits = Vec::new();
    for (series, name, constant_bits, most_added) in constants() {
        let value = series.sum().approximately();
        for ((times, over, bits), added) in fractions(8).flat_map(|one| (0..=most_added).map(move |added| (one, added)))
        {
            let number = (times as f64 * value + added as f64) / over as f64;
            // The terms do not say where the point is.
            let scale = [1, 10, 100, 1000].into_iter().find(|&scale| range.contains(&(number / scale as f64)));
            if let Some(scale) = scale.filter(|_| series.terms_for(digits + 12) <= MOST_PLACES) {
                let text = text::quotient(text::sum([(added, String::new()), (times, name.clone())]), over.to_string());
                let rule = Expansion { series, times, added, over: over * scale, text, digits };
                let added_bits = 2.0 * (1.0 + added as f64).log2();
                fits.push(Fit::chosen("decimal expansion", rule, KIND_BITS + constant_bits + bits + added_bits, terms));
            }
        }
    }
    shortest_few(fits)
}
