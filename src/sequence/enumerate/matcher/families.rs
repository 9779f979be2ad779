//! A matcher's own work, as families of tuples for its agenda.

use super::pieces::{Kind, Ranked};
use super::probe::{Probe, function_bits};
use super::target_index::TargetIndex;
use crate::sequence::enumerate::Features;
use crate::sequence::enumerate::agenda::{Block, Demand, Nanos};
use crate::sequence::enumerate::bank::{Pool, Shelf};
use crate::sequence::enumerate::row::wide;
use crate::sequence::target::Target;

#[derive(Clone, Copy)]
enum Family {
    Combine(Kind),
    Call,
    Undo(Kind),
    AddPair,
    MultiplyPair,
    Compose { is_brief: bool },
    View,
    MappedSieve,
    SparseFilter,
    Among,
    Join { is_wider: bool },
    Split,
    Triangle,
}

/// Each with its share of a level's time, in percent of the bank's, and the time of one tuple.
const FAMILIES: [(Family, u64, Nanos); 19] = [
    (Family::Combine(Kind::Plain), 4, 600),
    (Family::Combine(Kind::Recurrent), 2, 300),
    (Family::Combine(Kind::Part), 1, 600),
    (Family::Call, 1, 200),
    (Family::Undo(Kind::Recurrent), 3, 400),
    (Family::Undo(Kind::Plain), 3, 400),
    (Family::Undo(Kind::Part), 1, 400),
    (Family::AddPair, 8, 25),
    (Family::MultiplyPair, 4, 80),
    (Family::Compose { is_brief: true }, 8, 5),
    (Family::Compose { is_brief: false }, 4, 5),
    (Family::View, 3, 15),
    (Family::MappedSieve, 6, 30),
    (Family::SparseFilter, 1, 100),
    (Family::Among, 6, 700),
    (Family::Join { is_wider: true }, 1, 3),
    (Family::Join { is_wider: false }, 1, 3),
    (Family::Split, 2, 5),
    (Family::Triangle, 2, 300),
];

pub fn demands(target_index: &TargetIndex, features: Features) -> Vec<Demand> {
    let operands = |kind: Kind| target_index.operands[kind as usize].len();
    let (aims, bank) = (target_index.aims.len() * usize::from(features.inversion), |pool| target_index.sizes.of(pool));
    let demand = |&(family, share, cost): &(Family, u64, Nanos)| {
        let (first, second) = match family {
            Family::Combine(kind) => (operands(Kind::Recurrent), operands(kind)),
            Family::Call => (bank(Pool::Parts), operands(Kind::Recurrent)),
            Family::Undo(kind) => (aims, operands(kind)),
            Family::AddPair | Family::MultiplyPair => (aims, target_index.have.entries.len()),
            Family::Compose { is_brief: true } => (target_index.brief_parts.len(), bank(Pool::Functions)),
            Family::Compose { is_brief: false } => (bank(Pool::Parts), bank(Pool::Functions)),
            Family::View => (target_index.views.len() - target_index.first_views, bank(Pool::Functions)),
            Family::MappedSieve => (target_index.mapped_sieves.len(), bank(Pool::Functions)),
            Family::SparseFilter => (bank(Pool::Conditions), usize::from(features.filters)),
            Family::Among => (target_index.universes.len(), bank(Pool::Plain)),
            Family::Join { is_wider } => {
                (target_index.bounds[usize::from(is_wider)].len(), target_index.bounds[usize::from(is_wider)].len())
            }
            Family::Split => (target_index.splits.len(), target_index.partials.len()),
            Family::Triangle => (bank(Pool::Ranges), bank(Pool::Shelf(Shelf::Terms))),
        };
        Demand { sizes: [first, second, 1], share, cost }
    };
    FAMILIES.iter().map(demand).collect()
}

pub fn run(block: &Block, target: &Target, probe: &mut Probe) {
    let (target_index, bank) = (probe.target_index, probe.bank);
    let family = FAMILIES[block.family].0;
    wide(
        #[inline(always)]
        || {
            block.for_each(
                #[inline(always)]
                |[a, b, _]| match family {
                    Family::Combine(kind) => probe.combine(a, kind, b),
                    Family::Call => probe.call(a, b),
                    Family::Undo(kind) => probe.undo(a, Ranked(kind, b as u16)),
                    Family::AddPair => probe.pair(a, b, false),
                    Family::MultiplyPair => probe.pair(a, b, true),
                    Family::Compose { is_brief } => {
                        probe.compose(&target.terms, if is_brief { target_index.brief_parts[a] } else { a }, b)
                    }
                    Family::View => {
                        let view = &target_index.views[target_index.first_views + a];
                        probe.view(view, bank.functions.row(b), function_bits(b), &|| bank.node(b));
                    }
                    Family::MappedSieve => {
                        probe.sieve(
                            &target_index.mapped_sieves[a],
                            bank.functions.row(b),
                            function_bits(b),
                            None,
                            &|| bank.node(b),
                        );
                    }
                    Family::SparseFilter => probe.sparse_filter(&target.terms, a),
                    Family::Among => probe.among(a, b),
                    Family::Join { is_wider } => probe.join(is_wider, a, b),
                    Family::Split => probe.split(a, b),
                    Family::Triangle => probe.triangle(a, b),
                },
            );
        },
    );
}
