//! Sums of squares, cubes or fourth powers: the numbers that are such a sum, those that are not, and the count of ways.

use super::super::problem::{Guess, Problem};
use super::candidate::{Candidate, around, choice_bits, confirmed, is_rising, small_head};
use crate::lang::rule::{Definition, Expr, Function, Rule};
use crate::sequence::integers::is_prime;

const FEWEST_TERMS: usize = 10;
const KIND_BITS: f64 = 6.0;
/// Candidates are screened on the numbers up to each of these in turn.
const SCREENED: [i64; 4] = [40, 150, 500, 2000];

/// The values that the variables take.
#[derive(Clone, Copy, PartialEq)]
enum Domain {
    Signed,
    /// From this number on, in any order.
    From(i64),
    /// From the first number on, each the second or more above the one before.
    Rising(i64, i64),
}

/// `scale*m` as the sum of `coefficient*variable^power`, with falling coefficients. With 4 for a scale, two squares
/// also give the forms that have a mixed term.
struct Form {
    scale: i64,
    coefficients: Vec<i64>,
    power: u32,
    domain: Domain,
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Members,
    Primes,
    Others,
    /// For every so many numbers the count of ways, over the second.
    Ways(i64, i64),
    /// How many sums are at most n to the form's power.
    Within,
}

impl Form {
    /// The least value of a variable, and how much above the one before it must be, if at all.
    fn least(&self) -> (i64, Option<i64>) {
        match self.domain {
            Domain::Signed => (0, None),
            Domain::From(least) => (least, None),
            Domain::Rising(least, gap) => (least, Some(gap)),
        }
    }

    /// For each m up to `last`.
    fn ways(&self, last: i64) -> Vec<i64> {
        let mut ways = vec![0; (self.scale * last) as usize + 1];
        self.count(&self.coefficients, self.least().0, (0, 1), &mut ways);
        ways.into_iter().step_by(self.scale as usize).collect()
    }

    fn count(&self, coefficients: &[i64], least: i64, (sum, copies): (i64, i64), ways: &mut [i64]) {
        let Some((coefficient, later)) = coefficients.split_first() else { return ways[sum as usize] += copies };
        let end = ways.len() as i64;
        for (value, sum) in
            (least..).map(|value| (value, sum + coefficient * value.pow(self.power))).take_while(|&(_, sum)| sum < end)
        {
            let copies = copies << u8::from(self.domain == Domain::Signed && value > 0);
            self.count(later, self.least().1.map_or(least, |gap| value + gap), (sum, copies), ways);
        }
    }

    /// Loops over the variables from `place` on, which must make up `rest`. The last needs none, as a root gives it.
    fn expr(&self, reading: Reading, place: usize, least: Expr, rest: Expr) -> Expr {
        let (coefficient, power) = (self.coefficients[place], i64::from(self.power));
        let is_signed = self.domain == Domain::Signed && matches!(reading, Reading::Ways(..) | Reading::Within);
        let share = if coefficient == 1 { rest.clone() } else { Function::Floor.of([rest.clone() / coefficient]) };
        let root = match share.operands_of(Function::Pow) {
            Some([whole, _]) => whole.clone(),
            _ if power == 2 => Function::Sqrtint.of([share]),
            _ => Function::Sqrtnint.of([share, power.into()]),
        };
        if let Some(name) = ["i", "j", "h"].get(place).filter(|_| place + 1 < self.coefficients.len()) {
            let (own, next) = (Expr::var(name), self.least().1);
            let next = next.map_or(least.clone(), |gap| own.clone() + gap);
            let body = self.expr(reading, place + 1, next, rest - own.pow(power) * coefficient);
            let range = format!("{name} = {}..{root}", if is_signed { -root.clone() } else { least });
            let is_count = matches!(reading, Reading::Ways(..) | Reading::Within);
            return around(&if is_count { format!("sum({range}, F)") } else { format!("exists({range} if F)") }, &body);
        }
        let is_exact = if (power, coefficient) == (2, 1) { "issquare(rest)" } else { "c*root^power == rest" };
        let text = match (reading, is_signed, least.small()) {
            (Reading::Within, true, _) => "2*root + 1".to_owned(),
            (Reading::Within, _, Some(0 | 1)) => "root + 1 - least".to_owned(),
            (Reading::Within, ..) => "max(root + 1 - least, 0)".to_owned(),
            (_, true, _) => format!("2*({is_exact}) - (rest == 0)"),
            (.., Some(0)) => is_exact.to_owned(),
            _ => format!("{is_exact} and rest >= c*least^power"),
        };
        let parts =
            [("rest", rest), ("root", root), ("least", least), ("c", coefficient.into()), ("power", power.into())];
        Expr::template(&text, &parts)
    }

    /// Whether the terms agree with the counts of `ways`, as far as both go.
    fn agrees(&self, reading: Reading, first: i64, terms: &[i64], ways: &[i64]) -> bool {
        match reading {
            Reading::Ways(stride, share) => {
                let counts = ways.iter().skip(first as usize).step_by(stride as usize);
                terms.iter().zip(counts).all(|(term, &ways)| term.checked_mul(share) == Some(ways))
            }
            Reading::Within => {
                let counts = (first as usize..).map_while(|n| ways.get(..=n.pow(self.power)));
                terms.iter().zip(counts).all(|(&term, ways)| term == ways.iter().sum::<i64>())
            }
            _ => {
                let is_listed = |&m: &i64| {
                    (ways[m as usize] == 0) == (reading == Reading::Others)
                        && (reading != Reading::Primes || is_prime(m) == Some(true))
                };
                let listed = (first..ways.len() as i64).filter(is_listed).take_while(|m| Some(m) <= terms.last());
                listed.eq(terms.iter().copied().take_while(|&term| term < ways.len() as i64))
            }
        }
    }

    fn candidate(&self, reading: Reading, first: i64, bits: f64) -> Candidate {
        let (n, k) = (Expr::var("n"), Expr::var("k"));
        let of = |m: Expr| self.expr(reading, 0, self.least().0.into(), m.simplified());
        let list = |guard: &str| (1, around(&format!("nth(n, k >= {first} if {guard})"), &of(k * self.scale)));
        let (start, body) = match reading {
            Reading::Members => list("F"),
            Reading::Primes => list("isprime(k) and F"),
            Reading::Others => list("not F"),
            Reading::Ways(1, share) => (first, of(n * self.scale) / share),
            Reading::Ways(stride, share) => (0, of((n * stride + first) * self.scale) / share),
            Reading::Within => (first, of(n.pow(i64::from(self.power)))),
        };
        Candidate::formula("sums of powers", start, body, KIND_BITS + bits)
    }
}

/// The lists of so many numbers up to `largest` that do not rise.
fn falling(count: usize, largest: i64) -> Vec<Vec<i64>> {
    let with_first = |first: i64| falling(count - 1, first).into_iter().map(move |rest| [vec![first], rest].concat());
    if count == 0 { vec![Vec::new()] } else { (1..=largest).flat_map(with_first).collect() }
}

/// Each with its bits.
fn forms() -> Vec<(Form, f64)> {
    let mut forms = Vec::new();
    let unordered = [(Domain::From(0), 0.0), (Domain::Signed, 0.5), (Domain::From(1), 1.0)];
    let ordered =
        [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(least, gap)| (Domain::Rising(least, gap), (1 + least + gap) as f64));
    for (count, largest) in [(2, 24), (3, 8), (4, 3)] {
        for (power, &(domain, bits)) in
            (2..=4).flat_map(|power| unordered.iter().chain(&ordered).map(move |one| (power, one)))
        {
            let form = Form { scale: 1, coefficients: vec![1; count], power, domain };
            let bits = bits + count as f64 - 2.0 + 1.5 * f64::from(power - 2);
            forms.extend((power == 2 || domain != Domain::Signed).then_some((form, bits)));
        }
        for coefficients in falling(count, largest).into_iter().skip(1) {
            let bits = count as f64 - 1.0 + coefficients.iter().map(|&one| choice_bits(one)).sum::<f64>();
            let form = |domain| Form { scale: 1, coefficients: coefficients.clone(), power: 2, domain };
            forms.extend(unordered.map(|(domain, more)| (form(domain), bits + more)));
        }
    }
    for (discriminant, &(domain, bits)) in
        (3..48).step_by(4).flat_map(|one| unordered[..2].iter().map(move |domain| (one, domain)))
    {
        forms.push((
            Form { scale: 4, coefficients: vec![discriminant, 1], power: 2, domain },
            bits + choice_bits(discriminant),
        ));
    }
    forms
}

pub fn sums_of_powers(problem: &Problem) -> Vec<Guess> {
    let terms = small_head(problem, 64);
    if terms.len() < FEWEST_TERMS || terms.iter().any(|&term| term < 0) {
        return Vec::new();
    }
    let ways = |stride: i64| {
        (0..stride.max(2)).map(move |first| (Reading::Ways(stride, 1), first, 2.0 * libm::log2(stride as f64)))
    };
    let mut readings: Vec<_> = [1, 2, 3, 4, 8].into_iter().flat_map(ways).collect();
    if is_rising(&terms) && terms[0] <= SCREENED[1] && terms[FEWEST_TERMS / 2] <= SCREENED[3] {
        let rising = [(Reading::Members, 0.0), (Reading::Primes, 1.0), (Reading::Others, 1.5), (Reading::Within, 2.0)];
        readings.extend(rising.into_iter().flat_map(|(reading, bits)| [(reading, 0, bits), (reading, 1, bits + 0.5)]));
    }
    let (count, mut candidates) = (terms.len() as i64, Vec::new());
    for (form, form_bits) in forms() {
        let first_ways = form.ways(SCREENED[0]);
        let fit = |&(reading, first, bits): &(Reading, i64, f64)| {
            let (reading, last) = match reading {
                Reading::Ways(stride, _) => {
                    let share = first_ways[first as usize].checked_div(terms[0]).unwrap_or(1).max(1);
                    (Reading::Ways(stride, share), first + stride * count)
                }
                Reading::Within => (form.scale == 1).then_some((reading, count * count))?,
                _ => (reading, terms[terms.len() - 1]),
            };
            let agrees = |ways: &[i64]| form.agrees(reading, first, &terms, ways);
            let agrees_up_to = |pair: &[i64]| last <= pair[0] || agrees(&form.ways(last.min(pair[1])));
            (agrees(&first_ways) && SCREENED.windows(2).all(agrees_up_to))
                .then(|| form.candidate(reading, first, form_bits + bits))
        };
        candidates.extend(readings.iter().find_map(fit));
    }
    confirmed(problem, candidates)
}

/// The sums of any number of like powers. The first terms say how many, and which power.
pub fn many_powers(problem: &Problem) -> Vec<Guess> {
    let terms = small_head(problem, 32);
    let (Some(jump), true) = (
        terms.windows(2).find(|pair| pair[0].saturating_add(1) < pair[1]),
        terms.len() >= FEWEST_TERMS && is_rising(&terms),
    ) else {
        return Vec::new();
    };
    // Up to the first jump every base is 0 or 1, and there one is 2.
    let (count, least) = (jump[0], i64::from(jump[0] == terms[0]));
    let power = jump[1].saturating_sub(least * (count - 1));
    if !(2..=16).contains(&count) || power < 4 || power.count_ones() != 1 {
        return Vec::new();
    }
    let parts = [("L", least.into()), ("E", i64::from(power.ilog2()).into())];
    let above =
        "if(r == 1, first(j >= L if j^E > m)^E, minimum(k = L..first(j >= L if j^E > m), k^E + f(m - k^E, r - 1)))";
    let main = Definition::sequence(
        "a",
        1,
        vec![terms[0].into()],
        Expr::call("f", [Expr::template("a(n - 1)", &[]), count.into()]),
    );
    let rule = Rule::new(vec![main, Definition::new("f", &["m", "r"], Expr::template(above, &parts))]);
    confirmed(problem, [Candidate { rule, found_by: "sums of powers", bits: KIND_BITS + 8.0 }])
}
