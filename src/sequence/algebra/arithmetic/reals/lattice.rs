//! Integer relations, by lattice reduction.

use dashu_base::{Abs, DivEuclid};
use dashu_int::IBig;

/// Small integers that combine the `values` to about 0: the first vector of an LLL-reduced basis of the lattice whose
/// rows are the unit vectors, each followed by a value.
///
/// This is the reduction in integers alone: algorithm 2.6.7 of Cohen's A Course in Computational Algebraic Number
/// Theory. `dets[i]` is the Gram determinant of the first i rows, and `mus` are the Gram-Schmidt coefficients
/// times them.
pub fn relation(values: &[IBig]) -> Vec<IBig> {
    let count = values.len();
    let mut rows: Vec<Vec<IBig>> = (0..count).map(|i| (0..count).map(|j| IBig::from(i == j)).collect()).collect();
    // For this basis, both have a closed form.
    let mut dets = vec![IBig::ONE];
    values.iter().for_each(|value| dets.push(&dets[dets.len() - 1] + value * value));
    let mut mus: Vec<Vec<IBig>> =
        (0..count).map(|i| values[..i].iter().map(|other| other * &values[i]).collect()).collect();
    let mut k = 1;
    while k < count {
        for l in (0..k).rev() {
            if (&mus[k][l] * 2u8).abs() > dets[l + 1] {
                let times = (&mus[k][l] * 2u8 + &dets[l + 1]).div_euclid(&dets[l + 1] * 2u8);
                for table in [&mut rows, &mut mus] {
                    let (earlier, later) = table.split_at_mut(k);
                    later[0].iter_mut().zip(&earlier[l]).for_each(|(own, other)| *own -= &times * other);
                }
                mus[k][l] -= times * &dets[l + 1];
            }
        }
        let mu = mus[k][k - 1].clone();
        let swapped = (&dets[k - 1] * &dets[k + 1] + &mu * &mu) / &dets[k];
        // Lovász's condition, with 9/10.
        if &swapped * 10u8 >= &dets[k] * 9u8 {
            k += 1;
            continue;
        }
        rows.swap(k - 1, k);
        let (earlier, later) = mus.split_at_mut(k);
        earlier[k - 1].swap_with_slice(&mut later[0][..k - 1]);
        for row in &mut mus[k + 1..] {
            let old = row[k].clone();
            row[k] = (&dets[k + 1] * &row[k - 1] - &mu * &old) / &dets[k];
            row[k - 1] = (&swapped * old + &mu * &row[k]) / &dets[k + 1];
        }
        dets[k] = swapped;
        k = (k - 1).max(1);
    }
    rows.swap_remove(0)
}
