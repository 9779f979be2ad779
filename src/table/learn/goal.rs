//! What is learnt, and what an error in it costs.

/// What a program's result should be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The number of one of this many classes. A result past either end stands for the class at that end.
    Classes(usize),
    Number,
}

impl Goal {
    /// 1 for a wrong class, or the squared error.
    pub fn error(self, output: i32, target: i32) -> f64 {
        match self {
            Self::Classes(count) => f64::from(u8::from(output.clamp(0, count as i32 - 1) != target)),
            Self::Number => (f64::from(output) - f64::from(target)) * (f64::from(output) - f64::from(target)),
        }
    }

    /// The mean [`error`](Self::error).
    pub fn loss(self, outputs: &[i32], targets: &[i32]) -> f64 {
        outputs.iter().zip(targets).map(|(&a, &b)| self.error(a, b)).sum::<f64>() / targets.len().max(1) as f64
    }

    pub fn weighted_loss(self, outputs: &[i32], targets: &[i32], weights: &[f64]) -> f64 {
        let errors = outputs.iter().zip(targets).zip(weights).map(|((&a, &b), weight)| weight * self.error(a, b));
        errors.sum::<f64>() / weights.iter().sum::<f64>().max(f64::MIN_POSITIVE)
    }

    /// The best constant for targets with their weights: the heaviest class, or the mean.
    pub fn constant(self, targets: impl Iterator<Item = (i32, f64)>) -> i32 {
        match self {
            Self::Classes(count) => {
                let mut weights = vec![0.0f64; count];
                targets.for_each(|(class, weight)| weights[class as usize] += weight);
                (0..count).rev().max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0) as i32
            }
            Self::Number => {
                let add = |(sum, total), (value, weight): (i32, f64)| (sum + weight * f64::from(value), total + weight);
                let (sum, total): (f64, f64) = targets.fold((0.0, 0.0), add);
                (sum / total.max(f64::MIN_POSITIVE)).round() as i32
            }
        }
    }
}
