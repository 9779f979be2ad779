//! A hill that is being bred, with what must be remembered of its past.

use serde_json::{Value, json};

use super::breed::{Generation, Trial};
use super::hall::Hall;
use super::hill::{self, Contest, Watch};
use super::history::History;

pub struct Population {
    pub contest: Contest,
    /// How many opponents from the hall of fame each member fights. With 0, as in the original, it fights the others.
    pub hall_opponents: usize,
    pub history: History,
    hall: Hall,
    first: Generation,
    last: Generation,
}

impl Population {
    pub fn new(first: Generation, contest: Contest, hall_opponents: usize) -> Self {
        let (history, hall) = Default::default();
        let mut population = Self { contest, hall_opponents, history, hall, first: first.clone(), last: first.clone() };
        population.push(first);
        population
    }

    /// Takes a generation that was bred earlier.
    pub fn push(&mut self, generation: Generation) {
        self.history.record(&generation);
        self.hall.admit(generation.distinct().iter().map(|member| &member.muto));
        self.last = generation;
    }

    pub fn first(&self) -> &Generation {
        &self.first
    }

    pub fn last(&self) -> &Generation {
        &self.last
    }

    /// The fights that rank the next generation.
    pub fn fights_a_generation(&self) -> u64 {
        let members = self.last.members.len() / 2 * 2;
        let pairs = if self.hall_opponents == 0 { hill::pairs_among(members) } else { members * self.hall_opponents };
        pairs as u64 * u64::from(self.contest.fights)
    }

    /// Breeds one generation. `None` if cancelled.
    pub fn breed(&mut self, watch: Watch<'_>) -> Option<&Generation> {
        let next = self.last.next(&self.contest, &self.hall.opponents(self.hall_opponents), watch)?;
        self.push(next);
        Some(&self.last)
    }

    /// Tries the champions that the history has not yet seen against the starting hill, until cancelled.
    pub fn measure_progress(&mut self, watch: Watch<'_>) {
        self.history.measure(|champion| Trial::records(champion, &self.first, &self.contest, watch));
    }

    /// The present champion against the starting hill. `None` if cancelled.
    pub fn trial(&self, watch: Watch<'_>) -> Option<Trial> {
        Trial::hold(&self.last.best().muto, &self.first, &self.contest, watch)
    }
}

impl Trial {
    pub fn to_json(&self) -> Value {
        let opponents = self.records.iter().map(|(opponent, record)| {
            json!({ "name": opponent.name(), "wins": record.wins, "ties": record.ties, "losses": record.losses })
        });
        json!({
            "opponents": opponents.collect::<Vec<_>>(),
            "points": self.total().points_a_fight(),
            "starting_points": self.yardstick.points_a_fight(),
        })
    }
}
