//! The little linear algebra that fitting a sum needs. The order of additions is fixed, so every processor agrees.

use super::vector::Isa;

const LANES: usize = 16;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let sums = Isa::best().run(
        #[inline(always)]
        || {
            let mut sums = [0.0; LANES];
            for (a, b) in a.iter().zip(b) {
                for lane in 0..LANES {
                    sums[lane] += a[lane] * b[lane];
                }
            }
            sums
        },
    );
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

pub fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

pub fn add_multiple(sum: &mut [f64], times: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += times * value);
}

/// Gauss-Jordan elimination in place. The matrix must be positive definite, so that no pivot has to be sought.
pub fn invert(matrix: &mut [Vec<f64>]) {
    for at in 0..matrix.len() {
        let mut pivot_row = std::mem::take(&mut matrix[at]);
        let pivot = std::mem::replace(&mut pivot_row[at], 1.0).max(1e-12);
        pivot_row.iter_mut().for_each(|value| *value /= pivot);
        for row in matrix.iter_mut().filter(|row| !row.is_empty()) {
            let times = std::mem::take(&mut row[at]);
            add_multiple(row, -times, &pivot_row);
        }
        matrix[at] = pivot_row;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_times_its_inverse_is_the_identity() {
        let matrix = vec![vec![4.0, 1.0, 2.0], vec![1.0, 3.0, 0.0], vec![2.0, 0.0, 5.0]];
        let mut inverse = matrix.clone();
        invert(&mut inverse);
        for (i, j) in (0..9).map(|at| (at / 3, at % 3)) {
            assert!((dot(&matrix[i], &inverse[j]) - f64::from(u8::from(i == j))).abs() < 1e-12);
        }
    }
}
