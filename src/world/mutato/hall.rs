//! A hall of fame (Rosin and Belew, 1997): opponents from the past, so that a hill does not forget how to beat them.

use super::Muto;

/// One opponent in this many is a champion. Champions are much like the present hill, and beating those goes round in
/// circles: with half of them, and the hill's own fights counted too, 40 generations gained nothing on the starting hill.
const OPPONENTS_FOR_A_CHAMPION: usize = 5;

#[derive(Clone, Debug, Default)]
pub struct Hall {
    founders: Vec<Muto>,
    /// The best of each generation.
    champions: Vec<Muto>,
}

impl Hall {
    /// Takes the next generation's codes, best first. The first generation enters whole.
    pub fn admit<'a>(&mut self, ranked: impl Iterator<Item = &'a Muto> + Clone) {
        if self.champions.is_empty() {
            self.founders.extend(ranked.clone().cloned());
        }
        self.champions.extend(ranked.take(1).cloned());
    }

    /// Most are starting programs, each in its turn. The others are champions, evenly spaced back from the latest.
    pub fn opponents(&self, count: usize) -> Vec<&Muto> {
        let (generations, from_champions) = (self.champions.len(), count / OPPONENTS_FOR_A_CHAMPION);
        let from_founders = count - from_champions;
        let founders = self.founders.iter().cycle().skip(generations * from_founders % self.founders.len().max(1));
        let champion = |place| self.champions.iter().nth_back(place * generations / from_champions);
        founders.take(from_founders).chain((0..from_champions).filter_map(champion)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_opponents_are_founders_in_turn_and_champions_of_all_ages() {
        let mut hall = Hall::default();
        assert!(hall.opponents(4).is_empty());
        for codes in [["+", "-", "."], [">", "x", "x"], ["<", "x", "x"], ["^", "x", "x"]] {
            hall.admit(codes.map(|code| code.parse::<Muto>().unwrap()).iter());
        }
        let opponents = |count| hall.opponents(count).iter().map(ToString::to_string).collect::<String>();
        assert_eq!([0, 1, 5, 10].map(opponents), ["", "-", "-.+-^", ".+-.+-.+^>"]);
    }
}
