//! Ranking parts by how often the enumeration arrives at them.
//!
//! A behaviour's weight is the sum, over all the ways found to write it, of the chance of that way. Behaviours that many
//! short programs share, such as "k divides n", rise to the top with nothing known about any target.

use rustc_hash::FxHashMap;

struct Nominee<T> {
    item: T,
    weight: f32,
    /// The weight of `item` itself, the likeliest way to write the behaviour.
    own_weight: f32,
    promoted: bool,
}

/// Candidates for a pool, one for each behaviour.
pub struct CandidateWeights<T> {
    nominees: Vec<Nominee<T>>,
    by_behaviour: FxHashMap<u64, usize>,
}

impl<T> Default for CandidateWeights<T> {
    fn default() -> Self {
        Self { nominees: Vec::new(), by_behaviour: FxHashMap::default() }
    }
}

impl<T: Clone> CandidateWeights<T> {
    pub fn offer(&mut self, behaviour: u64, weight: f32, item: T) {
        self.offer_as(behaviour, weight, weight, item);
    }

    /// Adds `weight` to the behaviour, for which the item with the greatest `own_weight` stands.
    pub fn offer_as(&mut self, behaviour: u64, weight: f32, own_weight: f32, item: T) {
        let at = *self.by_behaviour.entry(behaviour).or_insert(self.nominees.len());
        match self.nominees.get_mut(at) {
            None => self.nominees.push(Nominee { item, weight, own_weight, promoted: false }),
            Some(known) => {
                known.weight += weight;
                if own_weight > known.own_weight && !known.promoted {
                    (known.item, known.own_weight) = (item, own_weight);
                }
            }
        }
    }

    /// Up to `count` of the heaviest that have not been taken, heaviest first.
    pub fn promote(&mut self, count: usize) -> Vec<T> {
        let waiting = self.nominees.iter().enumerate().filter(|(_, nominee)| !nominee.promoted);
        let chosen = heaviest(waiting.map(|(at, nominee)| (nominee.weight, at)).collect(), count);
        chosen.iter().for_each(|&at| self.nominees[at].promoted = true);
        chosen.iter().map(|&at| self.nominees[at].item.clone()).collect()
    }
}

/// The indices of the `count` greatest weights, greatest first; ties go to the lower index.
pub fn heaviest(mut weighted: Vec<(f32, usize)>, count: usize) -> Vec<usize> {
    let order = |a: &(f32, usize), b: &(f32, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    if count < weighted.len() {
        weighted.select_nth_unstable_by(count, order);
        weighted.truncate(count);
    }
    weighted.sort_unstable_by(order);
    weighted.into_iter().map(|(_, at)| at).collect()
}
