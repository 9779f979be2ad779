//! The linear combination whose greatest error is least, by Stiefel's exchange: the simplex method on the dual problem.
//! Unlike Remez's, it needs nothing of the features, so it serves several inputs too.

use super::super::algebra::add_multiple;

/// The weights and their greatest error. `features` has one run of `count` numbers of about size 1 for each target.
pub fn minimax(features: &[f64], count: usize, targets: &[f64]) -> (Vec<f64>, f64) {
    let row = |at: usize| &features[at * count..][..count];
    let scale = targets.iter().fold(1.0, |most: f64, target| most.max(target.abs()));
    // The first reference is row 0, and for each weight a bound so wide that the exchanges soon replace it.
    let signs: Vec<f64> = row(0).iter().map(|&feature| if feature < 0.0 { 1.0 } else { -1.0 }).collect();
    let mut inverse = vec![vec![0.0; count + 1]; count + 1];
    for at in 0..count {
        (inverse[at][at], inverse[at][count]) = (signs[at], row(0)[at].abs());
    }
    inverse[count][count] = 1.0;
    let mut gains = [vec![-1e3 * scale; count], vec![targets[0]]].concat();
    let mut steps = 0..30 * (count + 1);
    loop {
        // The weights, and after them the error that they leave on every row of the reference.
        let mut solution = vec![0.0; count + 1];
        inverse.iter().zip(&gains).for_each(|(line, &gain)| add_multiple(&mut solution, gain, line));
        let error = |at: usize| targets[at] - row(at).iter().zip(&solution).map(|(a, b)| a * b).sum::<f64>();
        let (worst, at) = (0..targets.len())
            .map(|at| (error(at), at))
            .fold((0.0f64, 0), |a, b| if b.0.abs() > a.0.abs() { b } else { a });
        let entering: Vec<f64> = row(at).iter().map(|feature| feature * worst.signum()).chain([1.0]).collect();
        let direction: Vec<f64> =
            inverse.iter().map(|line| line.iter().zip(&entering).map(|(a, b)| a * b).sum()).collect();
        let ratio = |at: &usize| inverse[*at][count] / direction[*at];
        let leaving = (0..=count).filter(|&at| direction[at] > 1e-9).min_by(|a, b| ratio(a).total_cmp(&ratio(b)));
        let is_done = worst.abs() <= solution[count] * (1.0 + 1e-6) + 1e-11 * scale || steps.next().is_none();
        let Some(leaving) = leaving.filter(|_| !is_done) else {
            solution.pop();
            return (solution, worst.abs());
        };
        let pivot: Vec<f64> = inverse[leaving].iter().map(|value| value / direction[leaving]).collect();
        inverse.iter_mut().zip(&direction).for_each(|(line, &times)| add_multiple(line, -times, &pivot));
        (inverse[leaving], gains[leaving]) = (pivot, targets[at] * worst.signum());
    }
}

/// The coefficient of `t^degree` in the minimax polynomial through the points, and that polynomial's error.
pub fn leading_coefficient(ts: &[i64], ys: &[f64], degree: usize) -> (f64, f64) {
    let (Some(&low), Some(&high)) = (ts.iter().min(), ts.iter().max()) else { return (0.0, 0.0) };
    let (centre, reach) = ((low + high) as f64 / 2.0, (high - low).max(1) as f64 / 2.0);
    let count = (degree + 1).min(ts.len()).min((high - low) as usize + 1);
    // Chebyshev's polynomials keep the problem well conditioned, as powers would not.
    let mut features = Vec::with_capacity(ts.len() * count);
    for u in ts.iter().map(|&t| (t as f64 - centre) / reach) {
        features.extend(
            std::iter::successors(Some((1.0, u)), |&(a, b)| Some((b, 2.0 * u * b - a))).take(count).map(|pair| pair.0),
        );
    }
    let (weights, error) = minimax(&features, count, ys);
    (weights.get(degree).map_or(0.0, |weight| weight / deviation(reach, degree)), error)
}

/// The least that a polynomial with leading term `t^degree` strays from 0 within `reach` of some centre.
pub fn deviation(reach: f64, degree: usize) -> f64 {
    (0..degree).fold(1.0, |product, at| product * if at == 0 { reach } else { reach / 2.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_is_missed_by_what_chebyshev_found() {
        let ts: Vec<i64> = (-1000..=1000).collect();
        for degree in 1..10 {
            let ys: Vec<f64> = ts.iter().map(|&t| (t as f64 / 1000.0).powi(degree as i32)).collect();
            let error = leading_coefficient(&ts, &ys, degree - 1).1;
            assert!((error / deviation(1.0, degree) - 1.0).abs() < 1e-3, "{degree}: {error}");
            let (leading, error) = leading_coefficient(&ts, &ys, degree);
            assert!((leading * 1000f64.powi(degree as i32) - 1.0).abs() < 1e-6 && error < 1e-8, "{degree}: {leading}");
        }
    }
}
