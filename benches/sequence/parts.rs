//! What each part of the search contributes. The budget is counted in work, so the table is the same on any machine.

use totc::internals::cancel::Cancel;
use totc::internals::lang::toten::Machine;
use totc::internals::search::Budget;
use totc::internals::sequence::{Features, Settings, Solver, Strategy, Target};

use super::{parse, tasks};

const SEEDS: u64 = 2;
const ROUNDS: u64 = 50;

fn predicts(solver: &mut Solver, terms: &[i64]) -> bool {
    let target = Target::new("", terms.to_vec(), Some(tasks::SHOWN.min(terms.len() * 2 / 3)));
    let budget =
        Budget { rounds: (solver.settings.strategy != Strategy::Classic).then_some(ROUNDS), ..Budget::default() };
    let solution = solver.solve(&target, budget, &Cancel::default(), None, |_| {});
    solution.is_ok_and(|solution| solution.answer.unseen_matched == target.unseen.len())
}

fn mends(solver: &mut Solver, (right, mistakes): &(&str, [(&str, &str); 2])) -> bool {
    let mut terms = Vec::new();
    Machine::new(&parse(right).instructions).run(u64::MAX, |term| {
        terms.push(term);
        terms.len() < 30
    });
    let guess = mistakes.iter().fold(right.to_string(), |text, (from, to)| text.replace(from, to));
    solver.settings.starts = vec![parse(&guess)];
    let mended = predicts(solver, &terms);
    solver.settings.starts.clear();
    mended
}

pub fn run() {
    // Shortening changes no prediction, and would take most of the time.
    let (groups, all) = (tasks::groups(), Features { shortening: false, ..Features::default() });
    println!(
        "Sequences predicted to their end, as the mean over {SEEDS} seeds, in {ROUNDS} rounds or 1,000 generations.\n"
    );
    let heads: Vec<String> = groups.iter().map(|(name, tasks)| format!("{name}, of {}", tasks.len())).collect();
    println!(
        "| search | {} | guesses mended, of {} |\n|---|---|---|---|---|---|",
        heads.join(" | "),
        tasks::GUESSES.len()
    );
    for (name, strategy, features) in [
        ("`grow`", Strategy::Grow, all),
        ("without loops as parts of others", Strategy::Grow, Features { nesting: false, ..all }),
        ("without ranking the parts", Strategy::Grow, Features { popularity: false, ..all }),
        ("without undoing the last operations", Strategy::Grow, Features { inversion: false, ..all }),
        ("without filters", Strategy::Grow, Features { filters: false, ..all }),
        ("without looking on after a fit", Strategy::Grow, Features { looking_on: false, ..all }),
        ("without evolution", Strategy::Grow, Features { evolution: false, ..all }),
        ("without enumeration", Strategy::Grow, Features { enumeration: false, ..all }),
        ("`classic`", Strategy::Classic, all),
    ] {
        let mut solver = Solver::new(Settings { strategy, features, ..Settings::new(0) });
        let mut counts = [0; 5];
        for seed in 1..=SEEDS {
            solver.settings.seed = seed;
            for (count, (_, tasks)) in counts.iter_mut().zip(&groups) {
                *count += tasks.iter().filter(|terms| predicts(&mut solver, terms)).count();
            }
            counts[4] += tasks::GUESSES.iter().filter(|guess| mends(&mut solver, guess)).count();
        }
        println!("| {name} | {} |", counts.map(|count| format!("{:.1}", count as f64 / SEEDS as f64)).join(" | "));
    }
}
