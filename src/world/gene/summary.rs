//! The counts of a run, as they are reported.

use serde_json::{Map, Value, json};

use super::event::{Cause, End};
use super::genome::Sex;
use super::machine::World;

impl World {
    /// `end` is `None` while the run goes on.
    pub fn summary(&self, end: Option<End>) -> Value {
        let (totals, (left, right)) = (self.totals(), self.by_sex());
        let causes: Map<String, Value> =
            self.deaths_by_cause().map(|(cause, n)| (cause.to_owned(), n.into())).collect();
        json!({
            "end": end.map(End::name),
            "ticks": self.ticks(),
            "founders": totals.founders,
            "births": totals.births,
            "deaths": totals.deaths.iter().sum::<u64>(),
            "causes": causes,
            "alive": left + right,
            "left": left,
            "right": right,
            "peak_population": totals.peak_population,
            "generations": totals.generations,
            "shouts": totals.shouts,
            "instructions": totals.instructions,
            "seed": self.rules().seed,
        })
    }

    /// The living: left, and right.
    pub fn by_sex(&self) -> (u64, u64) {
        let left = self.living().filter(|process| process.identity.sex == Sex::Left).count() as u64;
        (left, self.population() - left)
    }

    pub fn deaths_by_cause(&self) -> impl Iterator<Item = (&'static str, u64)> {
        Cause::ALL.map(Cause::name).into_iter().zip(self.totals().deaths)
    }
}
