//! The miner's evaluator beside plainer ones, on the rules of the built-in library.

use totc::internals::sequence::genome::{Genome, Lanes, Node};
use totc::internals::sequence::library::Choice;

use crate::least_seconds;

/// As for a short key.
const INDICES: std::ops::Range<i64> = 2..12;
const WORK: usize = 6_000;

pub fn run() {
    let choice = Choice::default();
    let library = choice.get().expect("there is a built-in library");
    let cores = library.ids().step_by(8).filter_map(|id| library.table(id).core.clone());
    let formulas: Vec<Genome> = cores.filter(|core| !core.is_recursive() && core.nodes.len() > 4).collect();
    println!("Ten terms of each of {} formulas, on one thread.\n", formulas.len());
    println!("| formulas | exact evaluator, µs | one lane | ten lanes |\n|---|---|---|---|");
    let has = |genome: &Genome, wanted: fn(&Node) -> bool| genome.nodes.iter().any(wanted);
    let kind = |genome: &Genome| match has(genome, |node| matches!(node, Node::Loop(..))) {
        _ if has(genome, |node| matches!(node, Node::Entry(_))) => "that call an entry",
        true => "with a loop",
        false => "without",
    };
    for name in ["with a loop", "without", "that call an entry"] {
        let genomes: Vec<&Genome> = formulas.iter().filter(|genome| kind(genome) == name).collect();
        let rules: Vec<_> = genomes.iter().filter_map(|genome| library.link(&genome.to_rule(library))).collect();
        let exact = least_seconds(3, || {
            let evaluators = rules.iter().map(|rule| totc::internals::lang::rule::Evaluator::new(rule, 1_000_000));
            evaluators.map(|mut one| INDICES.filter(|&n| one.term(n).is_ok()).count()).sum::<usize>()
        });
        let (mut lanes, mut terms) = (Lanes::new(library), Vec::new());
        let [one, all] = [1, 10].map(|width| {
            let parts = || INDICES.step_by(width).map(|n| n..n + width as i64);
            least_seconds(5, || {
                genomes.iter().for_each(|one| parts().for_each(|at| lanes.terms(one, at, WORK, &mut terms)))
            })
        });
        let [exact, one, all] = [exact, one, all].map(|seconds| 1e6 * seconds / genomes.len() as f64);
        println!("| {name} | {exact:.1} | {one:.2} | {all:.2} |");
    }
}
