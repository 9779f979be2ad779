//! Sums of squares, cubes or fourth powers: the numbers that are such a sum, those that are not, and the count of ways.

use super::super::guessers::{Fit, head};
use super::super::rule::{Code, Procedure, Value, Var, below, text, zero};
use super::{choice_bits, is_rising, shortest_few, subsets};

const FEWEST_TERMS: usize = 10;
const KIND_BITS: f64 = 6.0;
/// Candidates are screened on the numbers up to each of these in turn.
const SCREENED: [i64; 4] = [40, 150, 500, 2000];

/// The values that the variables take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Domain {
    Signed,
    /// From this number on, in any order.
    From(i64),
    /// From the first number on, each the second or more above the one before.
    Rising(i64, i64),
}

/// `scale·n = Σ coefficient·x^power`. With 4 for a scale, two squares also give the forms with a term in `x·y`.
#[derive(Clone, Debug)]
struct Form {
    scale: i64,
    coefficients: Vec<i64>,
    power: usize,
    domain: Domain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reading {
    Members,
    Others,
    /// For every so many numbers the count of ways, or an equal share of it.
    Ways {
        stride: i64,
        share: i64,
    },
    /// How many sums are at most n to the form's power.
    Within,
}

impl Reading {
    fn lists(self) -> bool {
        matches!(self, Self::Members | Self::Others)
    }
}

impl Form {
    /// The least value of a variable, given the one before.
    fn least(&self, before: Option<Value>) -> Value {
        match (self.domain, before) {
            (Domain::Rising(_, gap), Some(before)) => before + gap,
            (Domain::From(least) | Domain::Rising(least, _), _) => least.into(),
            (Domain::Signed, _) => 0.into(),
        }
    }

    /// How many values a variable's `x` stands for.
    fn copies(&self, x: Value) -> Value {
        if self.domain == Domain::Signed { x.clone() / x + 1 } else { 1.into() }
    }

    /// For each n up to `last`.
    fn ways(&self, last: i64) -> Vec<i64> {
        let mut ways = vec![0; (self.scale * last) as usize + 1];
        self.count(&self.coefficients, None, (0, 1), &mut ways);
        ways.into_iter().step_by(self.scale as usize).collect()
    }

    fn count(&self, coefficients: &[i64], before: Option<i64>, (sum, copies): (i64, i64), ways: &mut [i64]) {
        let Some((coefficient, later)) = coefficients.split_first() else { return ways[sum as usize] += copies };
        for x in self.least(before.map(Value::from)).number().unwrap_or(0).. {
            let sum = sum + coefficient * x.pow(self.power as u32);
            if sum >= ways.len() as i64 {
                break;
            }
            self.count(later, Some(x), (sum, copies * self.copies(x.into()).number().unwrap_or(1)), ways);
        }
    }
}

#[derive(Debug)]
struct Sums {
    form: Form,
    reading: Reading,
    first: i64,
}

impl Sums {
    /// Whether the terms agree with the counts of `ways`, as far as both go.
    fn agrees(&self, terms: &[i64], ways: &[i64]) -> bool {
        let first = self.first as usize;
        match self.reading {
            Reading::Ways { stride, share } => {
                let counts = ways.iter().skip(first).step_by(stride as usize);
                terms.iter().zip(counts).all(|(term, &ways)| term.checked_mul(share) == Some(ways))
            }
            Reading::Within => {
                let counts = (first..).map_while(|n| ways.get(..=n.pow(self.form.power as u32)));
                terms.iter().zip(counts).all(|(&term, ways)| term == ways.iter().sum::<i64>())
            }
            _ => {
                let listed = (first..ways.len()).filter(|&m| (ways[m] > 0) == (self.reading == Reading::Members));
                let known = listed.map(|m| m as i64).take_while(|m| Some(m) <= terms.last());
                known.eq(terms.iter().copied().take_while(|&term| term < ways.len() as i64))
            }
        }
    }

    /// Adds to `ways` those in which the `coefficients` make up `rest`.
    fn count(
        &self,
        code: &mut Code,
        coefficients: &[i64],
        before: Option<Var>,
        (rest, copies): (Var, Value),
        ways: Var,
    ) {
        let Some((&coefficient, later)) = coefficients.split_first() else {
            let missed = if self.reading == Reading::Within { 0.into() } else { Value::from(rest) };
            return code.when(zero(missed), |code| code.set(ways, ways + copies));
        };
        let x = code.let_be(self.form.least(before.map(Value::from)));
        let part = || Value::from(x).power(self.form.power) * coefficient;
        // One way is enough to make a member, so finding it ends every loop.
        let found = if self.reading.lists() { Value::from(ways) } else { 0.into() };
        let fits = below(part(), rest + 1);
        code.repeat_while(zero(fits.value + found), |code| {
            let rest = code.let_be(rest - part());
            self.count(code, later, Some(x), (rest, copies * self.form.copies(x.into())), ways);
            code.set(x, x + 1);
        });
    }
}

impl Procedure for Sums {
    fn formula(&self, name: char) -> String {
        let Form { scale, coefficients, power, domain } = &self.form;
        let names = &["x", "y", "z", "w"][..coefficients.len()];
        let sum = text::sum(coefficients.iter().zip(names).map(|(&c, name)| (c, text::power(name, *power))));
        let domain = match *domain {
            Domain::Signed => "integers".to_owned(),
            Domain::From(least) => format!("{} >= {least}", names.join(", ")),
            Domain::Rising(least, gap) => format!("{least} <= {}", names.join([" <= ", " < "][gap as usize])),
        };
        let (m, first) = (text::sum([(*scale, "m".to_owned())]), self.first);
        match self.reading {
            Reading::Members => format!("{name} lists the m >= {first} with {m} = {sum}, {domain}"),
            Reading::Others => format!("{name} lists the m >= {first} with no {m} = {sum}, {domain}"),
            Reading::Ways { stride, share } => {
                let counted = text::sum([(share, format!("{name}(n)"))]);
                format!("{counted} counts {} = {sum}, {domain}", text::index(scale * stride, scale * first))
            }
            Reading::Within => {
                format!("{name}(n) counts {sum} <= {}^{power}, {domain}", if first == 0 { "n" } else { "(n+1)" })
            }
        }
    }

    fn lower(&self, code: &mut Code) -> Var {
        let (stride, share) = if let Reading::Ways { stride, share } = self.reading { (stride, share) } else { (1, 1) };
        let (m, ways) = (code.var(self.first - stride), code.var(0));
        let next = |code: &mut Code| {
            code.set(m, m + stride);
            code.set(ways, 0);
            let power = if self.reading == Reading::Within { self.form.power } else { 1 };
            let whole = code.let_be(Value::from(m).power(power) * self.form.scale);
            self.count(code, &self.form.coefficients, None, (whole, 1.into()), ways);
            if self.reading == Reading::Members { !zero(ways) } else { zero(ways) }
        };
        if self.reading.lists() {
            code.repeat_until(next);
            return m;
        }
        next(code);
        code.exact_quotient(ways, share)
    }
}

/// Each with its bits.
fn forms() -> Vec<(Form, f64)> {
    let mut forms = Vec::new();
    let unordered = [(Domain::Signed, 0.5), (Domain::From(0), 0.0), (Domain::From(1), 1.0)];
    let ordered =
        [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(least, gap)| (Domain::Rising(least, gap), (1 + least + gap) as f64));
    for (count, largest) in [(2, 16), (3, 8), (4, 3)] {
        let count_bits = count as f64 - 2.0;
        for (power, (domain, bits)) in
            (2..=4).flat_map(|power| unordered.iter().chain(&ordered).map(move |&d| (power, d)))
        {
            let form = Form { scale: 1, coefficients: vec![1; count], power, domain };
            let usable = power == 2 || domain != Domain::Signed;
            forms.extend(usable.then_some((form, count_bits + bits + 1.5 * (power - 2) as f64)));
        }
        // Subtracting its place turns each rising list into one that may repeat. The first is all ones.
        for places in subsets(largest + count - 1, count).into_iter().skip(1) {
            let coefficients: Vec<i64> = places.iter().enumerate().map(|(place, at)| (at + 1 - place) as i64).collect();
            let bits = 1.0 + count_bits + coefficients.iter().map(|&c| choice_bits(c)).sum::<f64>();
            let form = |(domain, more): (Domain, f64)| {
                (Form { scale: 1, coefficients: coefficients.clone(), power: 2, domain }, bits + more)
            };
            forms.extend(unordered.map(form));
        }
    }
    for discriminant in (3..48).step_by(4) {
        for (domain, bits) in &unordered[..2] {
            let form = Form { scale: 4, coefficients: vec![1, discriminant], power: 2, domain: *domain };
            forms.push((form, 2.0 + bits + choice_bits(discriminant) - choice_bits(3)));
        }
    }
    forms
}

/// Each with its first number and its bits.
fn readings(terms: &[i64]) -> Vec<(Reading, i64, f64)> {
    let mut readings = Vec::new();
    for stride in [1i64, 2, 3, 4, 8] {
        let bits = 2.0 * (stride as f64).log2();
        readings.extend((0..stride.max(2)).map(|first| (Reading::Ways { stride, share: 1 }, first, bits)));
    }
    if is_rising(terms) && terms[FEWEST_TERMS / 2] <= SCREENED[3] {
        let rising = [(Reading::Members, 0.0), (Reading::Others, 1.5), (Reading::Within, 2.0)];
        readings.extend(rising.into_iter().flat_map(|(reading, bits)| [(reading, 0, bits), (reading, 1, bits + 0.5)]));
    }
    readings
}

pub fn sums_of_powers(terms: &[i64]) -> Vec<Fit> {
    let terms = head(terms, 64);
    if terms.len() < FEWEST_TERMS || terms.iter().any(|&term| term < 0) {
        return Vec::new();
    }
    let (readings, count, mut fits) = (readings(terms), terms.len() as i64, Vec::new());
    for (form, form_bits) in forms() {
        let first_ways = form.ways(SCREENED[0]);
        let fit = |&(reading, first, bits): &(Reading, i64, f64)| {
            let (reading, last) = match reading {
                Reading::Ways { stride, .. } => {
                    let share = first_ways[first as usize].checked_div(terms[0]).unwrap_or(1).max(1);
                    (Reading::Ways { stride, share }, first + stride * count)
                }
                Reading::Within => (form.scale == 1).then_some((reading, count * count))?,
                _ => (reading, terms[terms.len() - 1]),
            };
            let sums = Sums { form: form.clone(), reading, first };
            let agrees_up_to = |pair: &[i64]| last <= pair[0] || sums.agrees(terms, &form.ways(last.min(pair[1])));
            let agrees = sums.agrees(terms, &first_ways) && SCREENED.windows(2).all(agrees_up_to);
            agrees.then(|| Fit::chosen("sums of powers", sums, KIND_BITS + form_bits + bits, terms))
        };
        fits.extend(readings.iter().find_map(fit));
    }
    shortest_few(fits)
}
