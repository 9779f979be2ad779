//! Taking out of a genome what has no effect on its terms.

use std::ops::Range;

use super::functions::MISSING;
use super::lanes::Lanes;
use super::tree::{Genome, Node, operands, subtree};

/// Most changes show in so many terms, which cost little.
const SCREENED: i64 = 14;
/// The one leaf that is shorter than another.
const NO_GUARD: Node = Node::Number(1);

/// Puts an operand or a leaf for each subtree where that keeps the terms at these `indices`. `work` is for the first
/// few of them, and for all.
pub fn prune(genome: &mut Genome, lanes: &mut Lanes, indices: Range<i64>, work: [usize; 2]) {
    let (mut wanted, mut terms, mut trial) = (Vec::new(), Vec::new(), genome.clone());
    lanes.terms(genome, indices.clone(), work[1], &mut wanted);
    let mut at = 0;
    while at < genome.nodes.len() {
        let tree = subtree(&genome.nodes[at..]);
        let leaves = [1, 0].map(Node::Number).into_iter().chain([0, 1].map(Node::Var)).chain(folded(tree, lanes));
        let leaves: Vec<Node> = leaves.filter(|&leaf| tree.len() > 1 || leaf == NO_GUARD && tree[0] != leaf).collect();
        let is_found = leaves.chunks(1).chain(operands(tree)).any(|shorter| {
            trial.nodes = [&genome.nodes[..at], shorter, &genome.nodes[at + tree.len()..]].concat();
            [indices.start + SCREENED, indices.end].into_iter().zip(work).all(|(end, work)| {
                lanes.terms(&trial, indices.start..end, work, &mut terms);
                terms.iter().zip(&wanted).all(|(term, wanted)| term == wanted || *wanted == MISSING)
            })
        });
        if is_found { genome.nodes.clone_from(&trial.nodes) } else { at += 1 }
    }
}

/// The small number that a tree is, if it reads no variable.
fn folded(tree: &[Node], lanes: &mut Lanes) -> Option<Node> {
    let mut value = Vec::new();
    (!tree.iter().any(|node| matches!(node, Node::Var(_) | Node::Own))).then_some(())?;
    lanes.terms(&Genome::formula(tree.to_vec()), 0..1, 0, &mut value);
    Some(Node::Number(i16::try_from(value[0]).ok()?.into()))
}
