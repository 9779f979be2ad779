//! Triangles, and arrays read by antidiagonals, in which a cell is a formula in its row and column.

use super::super::formula::{Formula, Function};
use super::super::guessers::{Fit, head};
use super::super::rule::{Code, Procedure, Value, Var, cells};
use super::super::synthesis::{Point, Vocabulary, shortest};
use crate::sequence::rule::Op;

const FEWEST_TERMS: usize = 15;
const KIND_BITS: f64 = 5.0;

#[derive(Debug)]
struct Array {
    /// Of the row, the column, and the column as counted from the right.
    cell: Formula,
    /// The number of the first row and column.
    origin: i64,
}

fn inputs(row: Value, column: Value, origin: i64) -> [Value; 3] {
    [row.clone() + origin, column.clone() + origin, row - column + origin]
}

impl Procedure for Array {
    fn formula(&self, name: char) -> String {
        let (origin, cell) = (self.origin, self.cell.text(&["r", "k", "j"], name));
        let mirrored = if self.cell.reads(2) { [", j = r - k", ", j = r - k + 1"][origin as usize] } else { "" };
        format!("{name} is T(r,k) read by rows, r >= {origin}, k = {origin}..r: T(r,k) = {cell}{mirrored}")
    }

    fn lower(&self, code: &mut Code) -> Var {
        let (row, column) = (code.var(0), code.var(0));
        let cell = self.cell.lower(code, &inputs(row.into(), column.into(), self.origin));
        let term = code.let_be(cell);
        code.next_cell(row, column, 1);
        term
    }
}

pub fn arrays(terms: &[i64]) -> Vec<Fit> {
    let [r, k, j] = [0, 1, 2].map(Formula::Input);
    let moved = |op, input: &Formula| Formula::binary(op, input.clone(), Formula::Number(1));
    let call = |function, a: &Formula, b: &Formula, size| (Formula::call(function, a.clone(), b.clone()), size);
    let leaves = vec![
        (k.clone(), 1),
        (j.clone(), 1),
        (r.clone(), 1),
        call(Function::Binomial, &r, &k, 1),
        call(Function::Binomial, &moved(Op::Sub, &r), &moved(Op::Sub, &k), 2),
        call(Function::Binomial, &r, &moved(Op::Sub, &k), 2),
        call(Function::Binomial, &Formula::binary(Op::Add, r.clone(), k.clone()), &k, 2),
        call(Function::Least, &k, &j, 2),
        call(Function::Gcd, &k, &j, 2),
        call(Function::Gcd, &r, &k, 2),
        call(Function::Xor, &k, &j, 2),
        call(Function::Xor, &r, &k, 2),
        call(Function::Power, &k, &j, 2),
        call(Function::Power, &j, &k, 2),
        call(Function::Power, &r, &k, 2),
        call(Function::Power, &Formula::Number(2), &k, 2),
        call(Function::Power, &Formula::Number(2), &j, 2),
    ];
    let (vocabulary, terms) = (Vocabulary { leaves, functions: Vec::new(), capacity: 6000 }, head(terms, 36));
    let from_index = |origin: i64| {
        let point = |((row, column), &term): ((usize, usize), &i64)| {
            Point::new(
                inputs((row as i64).into(), (column as i64).into(), origin).map(|input| input.number()).to_vec(),
                term,
            )
        };
        let (cell, bits) = shortest(&vocabulary, &cells(1, 1).zip(terms).map(point).collect::<Vec<_>>())?;
        Some(Fit::chosen("triangle", Array { cell, origin }, KIND_BITS + bits, terms))
    };
    (0..2).filter(|_| terms.len() >= FEWEST_TERMS).filter_map(from_index).collect()
}
