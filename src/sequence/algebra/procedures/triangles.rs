//! Triangles in which a cell is a combination of nearby cells, with coefficients that are linear in the row and column.

use super::super::guessers::{Fit, head, list_bits};
use super::super::modular::{Equations, multiply, residue};
use super::super::rule::{Code, History, Procedure, Value, Var, cells, combination, text, within, zero};
use super::{MOST_REMEMBERED, after_literals, shortest_few, subsets};

const FEWEST_TERMS: usize = 10;
/// The program keeps up to two rows in variables, so it halts after this many rows.
const ROWS: usize = 26;
/// So many rows up and columns to the left, likeliest first.
const NEIGHBOURS: [(i64, i64); 8] = [(1, 0), (1, 1), (0, 1), (1, -1), (2, 0), (2, 1), (2, 2), (1, 2)];

/// The cells that repeat the first, and so are free of the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Edges {
    Top,
    Left,
    Both,
}

/// Row r has `1 + growth·r` cells, and those outside are 0.
#[derive(Clone, Copy, Debug)]
struct Layout {
    growth: i64,
    edges: Edges,
}

impl Layout {
    /// Zero at the cells that repeat the first.
    fn inside(self, row: Value, column: Value) -> Value {
        match self.edges {
            Edges::Top => row,
            Edges::Left => column,
            Edges::Both => (row * self.growth - column.clone()) * column,
        }
    }

    /// How many cells lie between one and its neighbour.
    fn gap(self, row: Value, (up, left): (i64, i64)) -> Value {
        row * (self.growth * up) + (up - self.growth * up * (up + 1) / 2 + left - 1)
    }
}

/// A coefficient: those of 1, r and k.
type Linear = [i64; 3];

#[derive(Debug)]
struct FromNeighbours {
    layout: Layout,
    first: i64,
    divisor: Linear,
    neighbours: Vec<((i64, i64), Linear)>,
}

impl Procedure for FromNeighbours {
    fn formula(&self, name: char) -> String {
        let linear =
            |[constant, r, k]: Linear| text::sum([(r, "r".to_owned()), (k, "k".to_owned()), (constant, String::new())]);
        let part = |&((up, left), coefficient): &((i64, i64), Linear)| {
            let cell = format!("T({},{})", text::less('r', up), text::less('k', left));
            match coefficient {
                [constant, 0, 0] => (constant, cell),
                _ => (1, format!("({})*{cell}", linear(coefficient))),
            }
        };
        let cell = text::quotient(text::sum(self.neighbours.iter().map(part)), linear(self.divisor));
        let last = text::sum([(self.layout.growth, "r".to_owned())]);
        let edges = match self.layout.edges {
            Edges::Top => "T(0,0)".to_owned(),
            Edges::Left => "T(r,0)".to_owned(),
            Edges::Both => format!("T(r,0) = T(r,{last})"),
        };
        format!(
            "{name} is T(r,k) read by rows, r >= 0, k = 0..{last}: T(r,k) = {cell}, {edges} = {}, 0 outside",
            self.first
        )
    }

    fn lower(&self, code: &mut Code) -> Var {
        let (layout, row, column) = (self.layout, code.var(0), code.var(0));
        let last_row = ROWS as i64 / layout.growth;
        let gaps = self.neighbours.iter().filter_map(|(neighbour, _)| layout.gap(last_row.into(), *neighbour).number());
        let history = History::new(code, &[], gaps.max().unwrap_or(0) as usize + 1);
        let linear =
            |[constant, r, k]: Linear| combination([(r, row.into()), (k, column.into()), (constant, 1.into())]);
        code.halt_when(zero(row - last_row));
        let term = code.let_be(self.first);
        code.when(!zero(layout.inside(row.into(), column.into())), |code| {
            code.set(term, 0);
            for &(neighbour @ (up, left), coefficient) in &self.neighbours {
                // Only a neighbour two rows up can lie above the top.
                let too_high = if up > 1 { (row / up).vanishes() } else { 0.into() };
                let beside = within(column - left, (row - up) * layout.growth + 1).value;
                code.when(zero(beside.clone() * beside + too_high), |code| {
                    let cell = history.read(code, layout.gap(row.into(), neighbour));
                    code.set(term, term + linear(coefficient) * cell);
                });
            }
            let cell = code.exact_quotient(term, linear(self.divisor));
            code.set(term, cell);
        });
        history.push(code, term);
        code.next_cell(row, column, layout.growth);
        term
    }
}

pub fn triangle_recurrences(terms: &[i64]) -> Vec<Fit> {
    if !(FEWEST_TERMS..=MOST_REMEMBERED).contains(&terms.len()) {
        return Vec::new();
    }
    // Each shape has some neighbours, and for the cell and each of them how many of 1, r and k its coefficient has.
    let mut shapes: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
    for chosen in (1..=4).flat_map(|count| subsets(NEIGHBOURS.len(), count)) {
        let varying = if chosen.len() <= 2 { 2 << chosen.len() } else { 1 };
        for mask in 0..varying {
            shapes.push((chosen.clone(), (0..=chosen.len()).map(|at| 1 + 2 * (mask >> at & 1)).collect()));
        }
    }
    let layouts = [1, 2].map(|growth| [Edges::Top, Edges::Left, Edges::Both].map(|edges| Layout { growth, edges }));
    shortest_few(after_literals(head(terms, 66), 1, |terms| {
        let fits =
            |&layout: &Layout| shapes.iter().filter_map(move |(chosen, sizes)| fit(terms, layout, chosen, sizes));
        layouts.as_flattened().iter().flat_map(fits).collect()
    }))
}

fn fit(terms: &[i64], layout: Layout, chosen: &[usize], sizes: &[usize]) -> Option<Fit> {
    let unknowns: usize = sizes.iter().sum();
    let (mut equations, mut equation, mut count) = (Equations::new(unknowns), Vec::new(), 0);
    for (at, (row, column)) in cells(1, layout.growth as usize).take(terms.len()).enumerate() {
        let (row, column) = (row as i64, column as i64);
        if layout.inside(row.into(), column.into()).number() == Some(0) {
            (terms[at] == terms[0]).then_some(())?;
            continue;
        }
        let cell = |neighbour @ (up, left): (i64, i64)| {
            let gap = layout.gap(row.into(), neighbour).number().unwrap_or(0) as usize;
            if (0..=(row - up) * layout.growth).contains(&(column - left)) { terms[at - 1 - gap] } else { 0 }
        };
        equation.clear();
        for (value, &size) in [terms[at]].into_iter().chain(chosen.iter().map(|&one| cell(NEIGHBOURS[one]))).zip(sizes)
        {
            equation.extend([1, row, column][..size].iter().map(|&factor| multiply(residue(value), factor as u64)));
        }
        count += usize::from(equation.iter().any(|&entry| entry != 0));
        equations.admit(&mut equation).then_some(())?;
    }
    let solution = equations.solution().filter(|solution| count > unknowns + 2 && !solution.contains(&i64::MIN))?;
    let mut rest = &solution[..];
    let mut next = |&size: &usize| {
        let own = rest.split_off(..size).unwrap_or_default();
        std::array::from_fn(|at| own.get(at).copied().unwrap_or(0))
    };
    let coefficients: Vec<Linear> = sizes.iter().map(&mut next).collect();
    // With a coefficient of 0 it is another shape's rule.
    (!coefficients.contains(&[0; 3])).then_some(())?;
    let neighbours =
        chosen.iter().zip(&coefficients[1..]).map(|(&one, linear)| (NEIGHBOURS[one], linear.map(|c| -c))).collect();
    let places: f64 = chosen.iter().map(|&one| 1.0 + (1.0 + one as f64).log2()).sum();
    let shape_bits = 2.0 + 2.0 * layout.growth as f64 + places + f64::from(layout.edges as u8);
    let rule = FromNeighbours { layout, first: terms[0], divisor: coefficients[0], neighbours };
    Some(Fit::solved("triangle recurrence", rule, unknowns + 2, shape_bits, list_bits(&solution)))
}
