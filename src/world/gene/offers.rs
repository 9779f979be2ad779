//! The standing offers to mate, indexed so that finding a partner is no search.

use std::collections::BTreeMap;

use super::genome::Sex;
use super::population::Handle;
use super::rules::{ANYONE, Pid};

#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub by: Handle,
    pub sex: Sex,
    /// The one partner it accepts, or [`ANYONE`].
    pub to: Pid,
}

/// For each sex, its offers in order of (to whom, by whom).
#[derive(Debug, Default)]
pub struct Offers([BTreeMap<(Pid, Pid), Handle>; 2]);

impl Offers {
    pub fn post(&mut self, offer: Offer) {
        self.0[offer.sex as usize].insert((offer.to, offer.by.pid), offer.by);
    }

    pub fn withdraw(&mut self, offer: Offer) {
        self.0[offer.sex as usize].remove(&(offer.to, offer.by.pid));
    }

    /// Of the other sex's processes that accept `offer` and that it accepts, the one with the lowest PID.
    pub fn partner_for(&self, offer: Offer) -> Option<Handle> {
        let standing = &self.0[offer.sex.opposite() as usize];
        let (lowest, highest) = if offer.to == ANYONE { (1, Pid::MAX) } else { (offer.to, offer.to) };
        let first_to = |to| standing.range((to, lowest)..=(to, highest)).next().map(|(_, &handle)| handle);
        [ANYONE, offer.by.pid].into_iter().filter_map(first_to).min()
    }
}
