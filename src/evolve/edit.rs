//! Random changes to a listing, for evolution and for the minimiser.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::listing::{Label, Line, Listing, uses_accumulator};
use super::opset::OpSet;
use crate::lang::toten::Opcode;
use crate::random::Generator;

/// What new lines are made of.
pub struct Palette {
    opcodes: Vec<Opcode>,
    variables: i64,
    /// Constants beyond the small ones.
    literals: Vec<i64>,
}

impl Palette {
    /// Lines name the variables below `variables`.
    pub fn new(ops: OpSet, variables: i64) -> Self {
        // A jump's direction follows from its label, and `stop` is of no use in a program that is to go on.
        let usable = |opcode: &Opcode| !matches!(opcode, Opcode::Down | Opcode::Stop);
        Self { opcodes: ops.iter().filter(usable).collect(), variables: variables.max(1), literals: Vec::new() }
    }

    /// `setc` may also load these.
    #[must_use]
    pub fn with_literals(self, literals: &[i64]) -> Self {
        Self { literals: literals.to_vec(), ..self }
    }

    fn constant(&self, random: &mut Generator) -> i64 {
        match random.random_range(0..4) {
            0 => self.literals.choose(random).copied().unwrap_or(0),
            1 => random.random_range(-2..17),
            _ => random.random_range(1..4),
        }
    }

    fn variable(&self, random: &mut Generator) -> i64 {
        random.random_range(0..self.variables)
    }

    fn line(&self, listing: &Listing, random: &mut Generator) -> Line {
        match *self.opcodes.choose(random).expect("every set of opcodes has `print`") {
            Opcode::Mark => Line::mark(self.variable(random), unused_label(listing)),
            Opcode::Up => Line::jump(any_label(listing, random)),
            Opcode::SetC => Line::new(Opcode::SetC, self.constant(random)),
            opcode => Line::new(opcode, self.variable(random)),
        }
    }

    /// A few random lines, round which there is a loop that prints.
    pub fn generator(&self, random: &mut Generator) -> Listing {
        let mut listing = Listing { lines: vec![Line::new(Opcode::Print, self.variable(random))] };
        if self.can_jump() {
            listing.lines = vec![Line::mark(self.variable(random), 1), listing.lines[0], Line::jump(1)];
        }
        for _ in 0..random.random_range(1..7) {
            let (at, line) = (random.random_range(0..listing.lines.len()), self.line(&listing, random));
            listing.lines.insert(at, line);
        }
        listing
    }

    /// A few random lines, perhaps in a loop, and then a print.
    pub fn function(&self, random: &mut Generator) -> Listing {
        let mut listing = Listing::default();
        if let Some(test) = self.test(random).filter(|_| self.can_jump() && random.random_ratio(3, 4)) {
            listing.lines = vec![Line::mark(self.variable(random), 1), test, Line::jump(1)];
        }
        listing.lines.push(Line::new(Opcode::Print, self.variable(random)));
        for _ in 0..random.random_range(1..7) {
            let (at, line) = (random.random_range(0..listing.lines.len()), self.line(&listing, random));
            // Nothing comes between a test and its jump.
            listing.lines.insert(at - usize::from(at > 0 && listing.lines[at].is_jump()), line);
        }
        listing
    }

    fn can_jump(&self) -> bool {
        [Opcode::Mark, Opcode::Up].iter().all(|opcode| self.opcodes.contains(opcode))
    }

    fn test(&self, random: &mut Generator) -> Option<Line> {
        let opcode = if random.random() { Opcode::If } else { Opcode::IfNot };
        self.opcodes.contains(&opcode).then(|| Line::new(opcode, self.variable(random)))
    }

    /// Inserts a line. One that seldom does any good alone often gets its partner: a mark for what uses the accumulator,
    /// and a test for a jump.
    pub fn insert_phrase(&self, listing: &mut Listing, random: &mut Generator) {
        let (at, line) = (random.random_range(0..=listing.lines.len()), self.line(listing, random));
        listing.lines.insert(at, line);
        if line.is_jump() {
            listing.lines.splice(at..at, self.test(random));
        } else if uses_accumulator(line.opcode) && random.random() && self.opcodes.contains(&Opcode::Mark) {
            listing.lines.insert(at, Line::mark(self.variable(random), unused_label(listing)));
        }
    }

    pub fn insert(&self, listing: &mut Listing, random: &mut Generator) {
        let (at, line) = (random.random_range(0..=listing.lines.len()), self.line(listing, random));
        listing.lines.insert(at, line);
    }

    /// One change that keeps the length.
    pub fn change(&self, listing: &mut Listing, random: &mut Generator) {
        if listing.lines.is_empty() {
            return;
        }
        let (at, other) = (random.random_range(0..listing.lines.len()), random.random_range(0..listing.lines.len()));
        let old = listing.lines[at];
        match random.random_range(0..10) {
            0 | 1 => listing.lines[at] = self.line(listing, random),
            2 => {
                let new = self.line(listing, random);
                let keeps_operand = old.opcode.names_variable() && new.opcode.names_variable();
                listing.lines[at] = if keeps_operand { Line { operand: old.operand, ..new } } else { new };
            }
            3..=5 if old.is_jump() => listing.lines[at].label = any_label(listing, random),
            3..=5 if old.opcode == Opcode::SetC => {
                listing.lines[at].operand = old.operand.saturating_add([-2, -1, 1, 2][random.random_range(0..4)]);
            }
            3 | 4 => listing.lines[at].operand = self.variable(random),
            5 => {
                let (new, span) = (
                    self.variable(random),
                    if random.random() { 0..listing.lines.len() } else { at..other.max(at) + 1 },
                );
                let named = listing.lines[span]
                    .iter_mut()
                    .filter(|line| line.opcode.names_variable() && line.operand == old.operand);
                named.for_each(|line| line.operand = new);
            }
            6 | 7 => listing.lines.swap(at, at.saturating_sub(1)),
            _ if at < other => listing.lines[at..=other].rotate_left(random.random_range(1..=(other - at).min(2))),
            _ => listing.lines[other..=at].rotate_right(random.random_range(1..=(at - other).clamp(1, 2))),
        }
    }
}

/// Removes a line. Jumps to a removed mark go to the next one.
pub fn remove(listing: &mut Listing, at: usize) {
    let removed = listing.lines.remove(at);
    if removed.is_mark() {
        let heir = listing.lines[at..].iter().find(|line| line.is_mark()).map_or(0, |mark| mark.label);
        listing
            .lines
            .iter_mut()
            .filter(|line| line.is_jump() && line.label == removed.label)
            .for_each(|jump| jump.label = heir);
    }
}

pub fn remove_any(listing: &mut Listing, random: &mut Generator) {
    if !listing.lines.is_empty() {
        remove(listing, random.random_range(0..listing.lines.len()));
    }
}

/// Removes each line, and each two neighbours, without which the listing still `holds`.
pub fn prune(listing: &mut Listing, holds: impl Fn(&Listing) -> bool) {
    let without = |listing: &Listing, (at, count): (usize, usize)| {
        let mut shorter = listing.clone();
        (0..count).for_each(|_| remove(&mut shorter, at));
        shorter
    };
    let mut before = usize::MAX;
    while listing.lines.len() < std::mem::replace(&mut before, listing.lines.len()) {
        for (at, count) in (0..before).rev().flat_map(|at| [(at, 2), (at, 1)]) {
            if let Some(shorter) =
                (at + count <= listing.lines.len()).then(|| without(listing, (at, count))).filter(&holds)
            {
                *listing = shorter;
            }
        }
    }
}

/// Two-point crossover: a stretch of `donor` takes the place of a stretch of `listing`, and keeps its own loops.
pub fn cross(listing: &mut Listing, donor: &Listing, random: &mut Generator) {
    // Stretches are short, since few long ones survive the move.
    let mut stretch = |length: usize| {
        let start = random.random_range(0..=length);
        start..length.min(start + random.random_range(0..=4))
    };
    let (old, new) = (stretch(listing.lines.len()), &donor.lines[stretch(donor.lines.len())]);
    old.clone().for_each(|_| remove(listing, old.start));
    listing.lines.splice(old.start..old.start, new.iter().map(|line| Line { label: 0, ..*line }));
    for (at, _) in (old.start..).zip(new).filter(|(_, line)| line.is_mark()) {
        listing.lines[at].label = unused_label(listing);
    }
    for (at, jump) in (old.start..).zip(new).filter(|(_, line)| line.is_jump()) {
        listing.lines[at].label = match new.iter().position(|line| line.is_mark() && line.label == jump.label) {
            Some(mark) => listing.lines[old.start + mark].label,
            None => any_label(listing, random),
        };
    }
}

fn any_label(listing: &Listing, random: &mut Generator) -> Label {
    let from = random.random_range(0..=listing.lines.len());
    let round_from_there = listing.lines[..from].iter().rev().chain(listing.lines[from..].iter().rev());
    round_from_there.into_iter().find(|line| line.is_mark()).map_or(0, |mark| mark.label)
}

/// Labels are reused, so that they stay small over any number of generations.
fn unused_label(listing: &Listing) -> Label {
    let low = listing.lines.iter().filter(|line| line.label < 64).fold(1u64, |used, line| used | 1 << line.label);
    if low == u64::MAX { listing.fresh_label() } else { low.trailing_ones() }
}
