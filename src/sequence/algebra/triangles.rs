//! Triangles in which a cell follows from its neighbours, or a column from the one before it. The offset is 0.

use super::ansatz::{Ansatz, Relation, dense, sparse};
use super::bivariate::{exponents, written};
use super::differential::coefficient;
use super::layout::Layout;
use super::modular::Field;
use super::problem::Guess;
use super::sample::{Sample, Solver, best, index};
use super::series::Kind;
use super::transforms::series_of;
use crate::lang::rule::{Expr, Function, Rule};
use crate::number::Number;

pub const FEWEST_TERMS: usize = 10;
/// So many rows up and columns to the left, likeliest first.
const NEIGHBOURS: [(i64, i64); 12] =
    [(1, 0), (1, 1), (0, 1), (1, -1), (2, 0), (2, 1), (2, 2), (1, 2), (3, 1), (3, 2), (3, 0), (3, 3)];
const OWN: Option<(i64, i64)> = Some((0, 0));

/// A cell by its distance, or else 1, times powers of the row and the column.
type Monomial = (Option<(i64, i64)>, [u32; 2]);

struct Neighbours<'a> {
    sample: &'a Sample,
    layout: Layout,
    /// The rules for the left and the right edge, where those are free of the recurrence.
    edges: [Option<&'a Guess>; 2],
    /// The other cells, but for the top.
    inside: Vec<(i64, i64)>,
    /// The place of the first cell of each row.
    starts: &'a [usize],
}

impl Ansatz for Neighbours<'_> {
    type Key = Monomial;

    fn sample(&self) -> &Sample {
        self.sample
    }

    fn columns(&self, field: Field, keys: &[Monomial]) -> Vec<Vec<u64>> {
        let terms = self.sample.residues(field);
        let entry = |&(distance, [i, j]): &Monomial, &(n, k): &(i64, i64)| {
            let cell = distance.map_or(field.int(1), |(up, left)| {
                let is_there = n >= up && (0..=self.layout.last(n - up)).contains(&(k - left));
                if is_there { terms[self.starts[(n - up) as usize] + (k - left) as usize] } else { 0 }
            });
            field.mul(cell, field.int(n.pow(i) * k.pow(j)))
        };
        keys.iter().map(|key| self.inside.iter().map(|cell| entry(key, cell)).collect()).collect()
    }

    fn order(&self, _: &[Monomial]) -> usize {
        0
    }

    fn guess(&self, relation: &Relation<Monomial>) -> Option<Guess> {
        let (n, k, last) = (index(), Expr::var("k"), self.layout.last_expr());
        let mut distances: Vec<Option<(i64, i64)>> = relation.parts.iter().map(|part| part.0.0).collect();
        distances.sort_by_key(|own| (own.is_none(), own.map(|(up, left)| (up, -left))));
        distances.dedup();
        (relation.start == 0 && relation.spare >= 3 && distances.iter().flatten().count() > 1).then_some(())?;
        let sign = relation.parts.iter().find(|part| part.0.0 == OWN)?.1.is_negative();
        let factor = |distance: Option<(i64, i64)>| {
            let parts = relation.parts.iter().filter(|part| part.0.0 == distance);
            let signed = |own: &Number| if (distance == OWN) == sign { -own } else { own.clone() };
            written(parts.map(|((_, powers), own)| (*powers, signed(own))).collect())
        };
        let cell = |(up, left): (i64, i64)| Expr::call("T", [n.clone() - up, k.clone() - left]);
        let others = distances.iter().filter(|&&own| own != OWN);
        let mut body = others.map(|&own| factor(own) * own.map_or(1.into(), cell)).sum::<Expr>() / factor(OWN);
        let test = |function: Function, a: &Expr, b: Expr| function.of([a.clone(), b]);
        let on_edge = [test(Function::Eq, &k, 0.into()), test(Function::Eq, &k, last.clone())];
        let mut parts: Vec<(&str, &Rule)> = Vec::new();
        let mut cases: Vec<(Expr, Expr)> = Vec::new();
        for ((edge, name), on_edge) in self.edges.iter().zip(["b", "c"]).zip(on_edge) {
            match (edge, cases.last_mut()) {
                (Some(edge), Some((both, _))) if *parts[0].1 == edge.rule => {
                    *both = Function::Or.of([both.clone(), on_edge])
                }
                (Some(edge), _) => {
                    _ = (parts.push((name, &edge.rule)), cases.push((on_edge, Expr::call(name, [n.clone()]))))
                }
                _ => {}
            }
        }
        if cases.is_empty() {
            cases.push((test(Function::Eq, &n, 0.into()), self.sample.terms[0].clone().into()));
        }
        let read = || {
            self.inside.iter().flat_map(|&(n, k)| distances.iter().flatten().map(move |(up, left)| (n - up, k - left)))
        };
        let is_left = read().any(|(_, k)| k < 0).then(|| test(Function::Lt, &k, 0.into()));
        let is_right = read().any(|(n, k)| k >= 0 && k > self.layout.last(n)).then(|| test(Function::Gt, &k, last));
        let outside = is_left.into_iter().chain(is_right).reduce(|a, b| Function::Or.of([a, b]));
        for (holds, value) in cases.into_iter().rev().chain(outside.map(|outside| (outside, 0.into()))) {
            body = Function::If.of([holds, value, body]);
        }
        let (rule, terms) = (self.layout.rule(body, &parts), &self.sample.terms);
        (rule.matches(terms, super::sample::TRIAL_STEPS) == terms.len())
            .then(|| self.sample.guess(rule, "triangle recurrence", relation.spare))
    }
}

/// `solve` gives the rules for edges.
pub fn recurrences(sample: &Sample, solve: Solver) -> Vec<Guess> {
    let mut found = Vec::new();
    for layout in Layout::ALL.into_iter().take(3).filter(|_| sample.len() >= FEWEST_TERMS) {
        let cells = layout.cells(sample.len());
        let starts: Vec<usize> = (0..cells.len()).filter(|&at| cells[at].1 == 0).collect();
        let is_on = |side: usize, &(n, k): &(i64, i64)| k == [0, layout.last(n)][side];
        let [left, right] = [0, 1].map(|side| {
            let edge =
                sample.terms.iter().zip(&cells).filter(|(_, cell)| is_on(side, cell)).map(|(term, _)| term.clone());
            best(solve(&Sample::new(edge.collect(), 0)))
        });
        let mut choices = vec![[None, None]];
        choices.extend(left.as_ref().map(|left| [Some(left), None]));
        choices.extend(right.as_ref().map(|right| [None, Some(right)]));
        choices.extend(left.as_ref().zip(right.as_ref()).map(|(left, right)| [Some(left), Some(right)]));
        for edges in choices {
            let is_inside =
                |cell: &&(i64, i64)| cell.0 > 0 && (0..2).all(|side| edges[side].is_none() || !is_on(side, cell));
            let inside = cells.iter().filter(is_inside).copied().collect();
            found.extend(shapes(&Neighbours { sample, layout, edges, inside, starts: &starts }));
        }
    }
    found
}

fn shapes(ansatz: &Neighbours) -> Vec<Guess> {
    let near = |count: usize| NEIGHBOURS[..count].iter().copied().map(Some);
    let graded = |cells: &[Option<(i64, i64)>], degree: u32| -> Vec<Monomial> {
        exponents(degree).flat_map(|powers| cells.iter().map(move |&cell| (cell, powers))).collect()
    };
    let all: Vec<_> = [OWN].into_iter().chain(near(NEIGHBOURS.len())).chain([None]).collect();
    let mut shapes = vec![graded(&all, 0)];
    shapes.extend(near(3).map(|other| graded(&[OWN, other], 6)));
    shapes
        .extend((1..7).flat_map(|last| near(last).map(move |other| graded(&[OWN, other, Some(NEIGHBOURS[last])], 3))));
    shapes.extend(
        [[0, 1, 3], [0, 1, 2], [0, 1, 5]]
            .map(|own| graded(&[OWN, all[own[0] + 1], all[own[1] + 1], all[own[2] + 1]], 2)),
    );
    shapes.push([vec![(OWN, [0, 0])], graded(&[all[1], all[2], None], 4)].concat());
    let few: Vec<_> = [OWN, None].into_iter().chain(near(8)).collect();
    let mut found = sparse(ansatz, &graded(&few, 1), 0, 4, 4.0);
    found
        .extend(shapes.iter().map(|keys| dense(ansatz, keys, 8.0)).filter(|found| !found.is_empty()).take(3).flatten());
    found
}

/// Column k is the series G*F^k, or the same for exponential series and over k!. `solve` gives the rules for G and F.
pub fn riordan_arrays(sample: &Sample, solve: Solver) -> Vec<Guess> {
    let cells = Layout::TRIANGLE.cells(sample.len());
    let array = |kind: Kind, is_mirrored: bool| {
        let at = |n: i64, k: i64| sample.terms.get((n * (n + 1) / 2 + if is_mirrored { n - k } else { k }) as usize);
        let column = |k: i64| {
            (0..).map_while(|n| if n < k { Some(&Number::ZERO) } else { at(n, k) }).cloned().collect::<Vec<_>>()
        };
        let (first, mut power) = (column(0), column(1));
        let ratio = kind.over(&power, &first)?;
        let mut spare = 0;
        for k in 2..cells.last()?.0 {
            power = kind.next_power(&power, &ratio, k as usize);
            column(k).iter().zip(&power).all(|(given, own)| given == own).then_some(())?;
            spare += power.len().saturating_sub(k as usize);
        }
        (spare >= 6 && sample.confirms(spare, 0, 6.0)).then_some(())?;
        let [first, ratio] =
            [(first, 0), (ratio[1..].to_vec(), 1)].map(|(terms, offset)| best(solve(&Sample::new(terms, offset))));
        let (first, ratio) = (first?.rule, ratio?.rule);
        let k = if is_mirrored { index() - Expr::var("k") } else { Expr::var("k") };
        let cell =
            coefficient(kind, index(), series_of(kind, "b", &first) * series_of(kind, "c", &ratio).pow(k.clone()));
        let cell = if kind == Kind::Ordinary { cell } else { cell / Function::Factorial.of([k]) };
        Some(sample.guess(Layout::TRIANGLE.rule(cell, &[("b", &first), ("c", &ratio)]), "Riordan array", spare))
    };
    Kind::BOTH
        .into_iter()
        .flat_map(|kind| [false, true].map(|is_mirrored| array(kind, is_mirrored)))
        .flatten()
        .collect()
}
