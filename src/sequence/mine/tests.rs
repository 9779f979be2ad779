use std::path::Path;

use super::miner::Round;
use super::*;
use crate::cancel::Cancel;
use crate::input::Source;
use crate::lang::rule::Rule;
use crate::number::Number;
use crate::search::{Budget, Checkpoint, Clock, Shard};
use crate::sequence::genome::Entries;
use crate::sequence::library::Library;
use crate::threads::on_threads;

/// The first is for algebra, the next two for evolution, and the last for nobody.
const RULES: [(&str, &str); 4] = [
    ("cubes", "n^3 + 2"),
    ("fourfold", "4*nth(n + 1, k >= 1 if isprime(2*k + 3)) - 1"),
    ("divisors", "sum(d | n + 1, d*sigma((n + 1)/d)) + n"),
    ("noise", "powmod(n + 1234567, 12345, 1000003) % 97"),
];

fn terms(rule: &Rule) -> Vec<Number> {
    rule.terms(40, 10_000_000).0
}

fn problem(folder: &Path, start: Option<&Library>) -> Problem {
    let line = |(name, text): (&str, &str)| {
        format!(
            "{name}: {}\n",
            terms(&text.parse().unwrap()).iter().map(Number::to_string).collect::<Vec<_>>().join(",")
        )
    };
    std::fs::write(folder.join("list"), RULES.map(line).concat()).unwrap();
    Problem::read(&folder.join("list"), start, |error| panic!("{error}")).unwrap()
}

fn mined(problem: Problem, rounds: u64, crew: Option<&mut dyn Crew>, checkpoint: Option<Checkpoint>) -> String {
    let (mut miner, budget) = (Miner::new(problem, 7).unwrap(), Budget { rounds: Some(rounds), ..Budget::default() });
    mine((&mut miner, crew), (&budget, &Cancel::default()), checkpoint, |_| {}).unwrap();
    miner.to_file("")
}

fn assert_sound(file: &str) -> Library {
    let library = Library::parse_file(&Source::new("mined", file)).unwrap();
    for (name, text) in &RULES[..3] {
        let rule = library.link(&library.rule(library.id(name).expect(name))).unwrap();
        assert_eq!(terms(&rule), terms(&text.parse().unwrap()), "{file}");
    }
    assert_eq!(library.id("noise"), None);
    library
}

/// Miners that each do a shard.
impl Crew for Vec<Miner> {
    fn begin(&mut self, _: &Problem, _: u64) {}

    fn announce(&mut self, round: &Round) {
        let sent: Round = serde_json::from_str(&serde_json::to_string(round).unwrap()).unwrap();
        self.iter_mut().for_each(|miner| miner.absorb(&sent).unwrap());
    }

    fn collect(&mut self) -> Option<Vec<Round>> {
        let (count, clock) = (self.len() as u64, Clock::start(None, &Cancel::default()));
        self.iter_mut().zip(0..).map(|(miner, index)| miner.work(Shard { index, count }, &clock).ok()).collect()
    }
}

#[test]
fn one_library_comes_of_any_threads_shards_and_restarts() {
    let folder = tempfile::tempdir().unwrap();
    let problem = || problem(folder.path(), None);
    let open = || Checkpoint::open(&folder.path().join("run"), "mine", problem().describe(), Some(7)).ok();
    on_threads(Some(1), || Ok(mined(problem(), 2, None, open()))).unwrap();
    let resumed = mined(problem(), 3, None, open());
    assert_sound(&resumed);
    let mut crew: Vec<Miner> = (0..3).map(|_| Miner::new(problem(), 7).unwrap()).collect();
    assert_eq!(mined(problem(), 3, Some(&mut crew), None), resumed);
}

#[test]
fn a_library_to_start_from_is_checked_and_what_is_called_comes_along() {
    let lines = "cubes: n^3\nfourfold: 4*halves(n + 3) - 1 + 0*cubes(n)\nhalves: (prime(n) - 3)/2\nunused: n\n";
    let text = format!("# totc library, format 1\n{lines}divisors: {}\n", RULES[2].1);
    let (folder, start) = (tempfile::tempdir().unwrap(), Library::parse_file(&Source::new("start", text)).unwrap());
    let library = assert_sound(&mined(problem(folder.path(), Some(&start)), 1, None, None));
    let names: Vec<&str> = library.ids().map(|id| &**library.name(id)).collect();
    assert_eq!(names, ["cubes", "fourfold", "divisors", "halves", "cubes_"]);
}
