//! The local rewrites that shorten a listing. None is always right: each is only proposed, and then checked.

use crate::evolve::edit::remove;
use crate::evolve::listing::{Line, Listing, uses_accumulator};
use crate::lang::toten::Opcode;
use crate::search::Clock;

/// How far from a line the rewrites look for its partner.
const REACH: usize = 12;
const SHORT: usize = 14;

/// Applies rewrites that `accept` lets pass, until none is left or `lines` lines have been handled.
pub fn exhaust(listing: &mut Listing, mut lines: usize, clock: &Clock, mut accept: impl FnMut(&Listing) -> bool) {
    // `None` when the work or the time is up.
    let mut attempt = |candidate: &Listing| {
        lines = lines.checked_sub(candidate.lines.len() + 1).filter(|_| clock.expired().is_none())?;
        Some(accept(candidate))
    };
    loop {
        let before = listing.lines.len();
        if remove_runs(listing, &mut attempt).and_then(|()| rewrite(listing, &mut attempt)).is_none()
            || listing.lines.len() == before
        {
            return;
        }
    }
}

type Attempt<'a> = &'a mut dyn FnMut(&Listing) -> Option<bool>;

/// Long runs first, so that a program that is mostly dead shrinks in few tries.
fn remove_runs(listing: &mut Listing, attempt: Attempt) -> Option<()> {
    let mut run = listing.lines.len().next_power_of_two();
    while run > 0 {
        let mut end = listing.lines.len();
        while end > 0 {
            let (start, mut candidate) = (end.saturating_sub(run), listing.clone());
            candidate.lines.drain(start..end);
            let accepted = attempt(&candidate)?;
            if accepted {
                *listing = candidate;
            }
            end = if accepted || run > 2 { start } else { end - 1 };
        }
        run /= 2;
    }
    Some(())
}

fn rewrite(listing: &mut Listing, attempt: Attempt) -> Option<()> {
    let mut at = 0;
    'lines: while at < listing.lines.len() {
        for candidate in rewrites(listing, at) {
            if attempt(&candidate)? {
                *listing = candidate;
                continue 'lines;
            }
        }
        at += 1;
    }
    Some(())
}

/// Shorter listings, changed round line `at`.
fn rewrites(listing: &Listing, at: usize) -> Vec<Listing> {
    let (lines, mut found) = (&listing.lines, Vec::new());
    let mut propose = |change: &dyn Fn(&mut Listing)| {
        let mut candidate = listing.clone();
        change(&mut candidate);
        found.push(candidate);
    };
    let (line, near) = (lines[at], at.saturating_sub(REACH)..lines.len().min(at + REACH));
    let last_mark = lines[..at].iter().rposition(Line::is_mark);
    let opposite =
        |test: Line| Line { opcode: if test.opcode == Opcode::If { Opcode::IfNot } else { Opcode::If }, ..test };
    if line.is_mark() {
        // Its jumps go to the next mark, or another mark takes over its variable and its jumps.
        propose(&|new| remove(new, at));
        for other in near.clone().filter(|&other| other != at && lines[other].is_mark()) {
            propose(&|new| {
                new.lines[other].operand = line.operand;
                new.lines
                    .iter_mut()
                    .filter(|jump| jump.is_jump() && jump.label == line.label)
                    .for_each(|jump| jump.label = lines[other].label);
                new.lines.remove(at);
            });
        }
    }
    // A jump over one instruction becomes a skip of it; a mark that it needs goes before the test.
    if line.is_skip() && lines.get(at + 1).is_some_and(Line::is_jump) {
        propose(&|new| {
            new.lines.remove(at + 1);
            new.lines[at] = opposite(line);
        });
        if lines.get(at + 2).is_some_and(Line::is_mark) {
            propose(&|new| _ = new.lines.splice(at..at + 3, [lines[at + 2], opposite(line)]));
        }
    }
    // A copy goes, and the two variables become one.
    if line.opcode == Opcode::SetV {
        let copy = last_mark.map_or(0, |mark| lines[mark].operand);
        propose(&|new| {
            new.lines.remove(at);
            new.lines
                .iter_mut()
                .filter(|other| other.opcode.names_variable() && other.operand == copy)
                .for_each(|other| other.operand = line.operand);
        });
    }
    if let Some(&next) = lines.get(at + 1) {
        let step = match next.opcode {
            Opcode::Inc => 1,
            Opcode::Dec => -1,
            _ => 0,
        };
        if line.opcode == Opcode::SetC && step != 0 {
            propose(&|new| {
                _ = new.lines.splice(at..at + 2, [Line::new(Opcode::SetC, line.operand.wrapping_add(step))])
            });
        }
        if line.is_mark() && next.opcode == Opcode::SetC && (-1..=1).contains(&next.operand) {
            let opcode = [Opcode::Dec, Opcode::Zero, Opcode::Inc][(next.operand + 1) as usize];
            propose(&|new| _ = new.lines.splice(at..at + 2, [Line::new(opcode, line.operand)]));
        }
    }
    // In a short program there is time to try every single line for two or three, also with the last mark on its variable.
    if lines.len() <= SHORT {
        let variables = listing.variables();
        for (length, &operand) in
            (2..=3.min(lines.len() - at)).flat_map(|length| variables.iter().map(move |operand| (length, operand)))
        {
            for opcode in Opcode::ALL.into_iter().filter(|&opcode| opcode.names_variable() && opcode != Opcode::Mark) {
                propose(&|new| {
                    new.lines.splice(at..at + length, [Line::new(opcode, operand)]);
                    last_mark.into_iter().for_each(|mark| new.lines[mark].operand = operand);
                });
                propose(&|new| _ = new.lines.splice(at..at + length, [Line::new(opcode, operand)]));
            }
        }
    }
    // Two lines that undo each other go together, or one moves to stand in for the other.
    for other in near.filter(|&other| other > at + 1 && !uses_accumulator(line.opcode)) {
        if lines[other].operand == line.operand && !lines[other].is_mark() {
            propose(&|new| [other, at].into_iter().for_each(|index| remove(new, index)));
        }
    }
    found
}
