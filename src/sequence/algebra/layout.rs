//! The ways in which the cells of a triangle follow one another.

use super::sample::index;
use crate::lang::rule::{Definition, Expr, Function, Rule};

#[derive(Clone, Copy)]
pub struct Layout {
    /// The last column of row n is `floor((slope.0*n + extra)/slope.1)`.
    slope: (i64, i64),
    extra: i64,
    /// The first row. Tables often leave out those above it.
    pub top: i64,
    /// The row and the column of the place n, as if no row were left out.
    place: [&'static str; 2],
}

const ODD_ROWS: [&str; 2] = ["sqrtint(n)", "n - sqrtint(n)^2"];

impl Layout {
    /// Also an array by its antidiagonals.
    pub const TRIANGLE: Self = Self { slope: (1, 1), extra: 0, top: 0, place: ["row(n)", "column(n)"] };
    pub const ALL: [Self; 7] = [
        Self::TRIANGLE,
        Self { slope: (2, 1), place: ODD_ROWS, ..Self::TRIANGLE },
        Self { slope: (1, 2), place: ["sqrtint(4*n + 3) - 1", "n - floor(sqrtint(4*n + 3)^2/4)"], ..Self::TRIANGLE },
        Self { slope: (2, 1), extra: 1, top: 0, place: ["row(floor(n/2))", "2*column(floor(n/2)) + n % 2"] },
        Self { top: 1, ..Self::TRIANGLE },
        Self { top: 2, ..Self::TRIANGLE },
        Self { slope: (2, 1), top: 1, place: ODD_ROWS, extra: 0 },
    ];

    pub fn last(self, row: i64) -> i64 {
        (self.slope.0 * row + self.extra).div_euclid(self.slope.1)
    }

    pub fn last_expr(self) -> Expr {
        let last = (Expr::from(self.slope.0) * index() + self.extra) / self.slope.1;
        if self.slope.1 == 1 { last } else { Function::Floor.of([last]) }
    }

    pub fn cells(self, count: usize) -> Vec<(i64, i64)> {
        (self.top..).flat_map(|row| (0..=self.last(row)).map(move |column| (row, column))).take(count).collect()
    }

    /// `a(n)` from 0 on, where `T(n, k) = cell`. That may call the `parts`.
    pub fn rule(self, cell: Expr, parts: &[(&str, &Rule)]) -> Rule {
        let left_out: i64 = (0..self.top).map(|row| self.last(row) + 1).sum();
        let place = self.place.map(|text| Expr::template(text, &[("n", index() + left_out)]).simplified());
        let main = |body| Definition::sequence("a", 0, Vec::new(), body);
        let table = Definition::new("T", &["n", "k"], cell);
        Rule::compose(vec![main(Expr::call("T", place)), table], parts)
    }
}
