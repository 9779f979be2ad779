//! How fast each strategy tries candidates, and what each part of the search contributes.

mod mining;
mod parts;
mod tasks;

use std::time::Duration;

use totc::internals::cancel::Cancel;
use totc::internals::input::Source;
use totc::internals::lang::toten::{self, Program};
use totc::internals::random::mix;
use totc::internals::search::Budget;
use totc::internals::sequence::{Engine, Features, Settings, Solver, Strategy, Target};

use crate::on_threads;
pub use mining::run as mining;
pub use parts::run as parts;

fn parse(text: &str) -> Program {
    toten::parse(&Source::new("benchmark", text)).expect("the program is valid")
}

pub fn run() {
    println!("Two seconds on 20 random terms, which no rule fits.\n");
    println!("| search | engine | candidates a second, one thread | two threads |\n|---|---|---|---|");
    let noise = Target::new("noise", (0..20).map(|n| (mix(n) % 50) as i64), None);
    let all = Features::default();
    for (name, strategy, features, engine) in [
        ("classic", Strategy::Classic, all, Engine::Auto),
        ("classic", Strategy::Classic, all, Engine::Interp),
        ("evolution", Strategy::Evolution, all, Engine::Auto),
        ("evolution", Strategy::Evolution, all, Engine::Interp),
        ("grow", Strategy::Grow, all, Engine::Auto),
    ] {
        let rate = || {
            let budget = Budget { time: Some(Duration::from_secs(2)), evaluations: None, rounds: Some(u64::MAX) };
            let mut solver = Solver::new(Settings { strategy, features, engine, ..Settings::new(1) });
            let solution = solver.solve(&noise, budget, &Cancel::default(), None, |_| {}).expect("no file is used");
            solution.history.last().map_or(0.0, |last| last.evaluations as f64 / last.seconds)
        };
        let [one, two] = [1, 2].map(|threads| on_threads(threads, rate));
        println!("| {name} | {} | {one:.0} | {two:.0} |", format!("{engine:?}").to_lowercase());
    }
}
