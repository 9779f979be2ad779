//! The mutato engine beside the tick-by-tick reference.

use rand::RngExt;
use totc::internals::cancel::Cancel;
use totc::internals::random;
use totc::internals::world::mutato::hill::{Contest, Watch};
use totc::internals::world::mutato::{Arena, Fighter, Muto, Op, Rules, plain};

use crate::{least_seconds, on_threads};

const STARTING_HILL: [&str; 3] = ["-^<", "+>", "...."];
/// From generations 30 and 100 of a run from the starting hill.
const BRED: &str = "+++> ++>+^ ++^+> +>+v +^+>++ --< -<^+< -^+< -^< <+<<+^+ ^>++ ^+>++ v+>++ ^>+- ^<+++ ^>++^+^++";

pub fn run() {
    let bred = parse_all(BRED.split(' '));
    println!("| hill | cells | fights | plain | engine | ratio |\n|---|---|---|---|---|---|");
    compare("starting hill", &parse_all(STARTING_HILL), 65_536, 60);
    // Multiples of 16, odd sizes and other even ones are each laid out in their own way.
    for mill_size in [65_536, 65_535, 50_002, 10_000, 1024, 1000] {
        compare("16 bred mutos", &bred, mill_size, 2);
    }
    compare("12 random mutos of 2 to 24 symbols", &random_mutos(12), 65_536, 1);

    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let contest = Contest { rules: Rules::default(), fights: 64, seed: 1 };
    let hill = || unwatched(|watch| contest.hill(&bred.iter().collect::<Vec<_>>(), 0, watch));
    let [one, all] = [1, threads].map(|threads| on_threads(threads, || least_seconds(3, hill)));
    println!("\nthe bred hill is {:.2} times as fast on {threads} threads as on one\n", one / all);
}

fn parse_all<'a>(codes: impl IntoIterator<Item = &'a str>) -> Vec<Muto> {
    codes.into_iter().map(|code| code.parse().expect("the codes are valid")).collect()
}

/// Without `x`, which would end every fight at once.
fn random_mutos(count: usize) -> Vec<Muto> {
    let ops: Vec<Op> = Op::ALL.into_iter().filter(|&op| op != Op::Lose).collect();
    let mut random = random::stream(1, &[]);
    let mut draw = |length| Muto::new((0..length).map(|_| ops[random.random_range(0..ops.len())]).collect::<Vec<_>>());
    (1..=count).map(|index| draw(2 * index)).collect()
}

fn unwatched<T>(work: impl FnOnce(Watch<'_>) -> Option<T>) -> T {
    work(Watch { cancel: &Cancel::default(), fought: &|_| () }).expect("nobody cancels")
}

/// Both run the same fights on one thread, and must agree on every one.
fn compare(name: &str, mutos: &[Muto], mill_size: usize, repeats: usize) {
    let (rules, mut random) = (Rules { mill_size, ..Rules::default() }, random::stream(1, &[]));
    let pairs = (0..mutos.len()).flat_map(|later| (0..later).map(move |earlier| [&mutos[earlier], &mutos[later]]));
    let fights: Vec<[Fighter<'_>; 2]> =
        pairs.flat_map(|pair| std::iter::repeat_n(pair, repeats)).map(|pair| rules.place(pair, &mut random)).collect();
    let (mut wanted, mut found, mut arena) = (Vec::new(), Vec::new(), Arena::new(&rules));
    let slow = least_seconds(1, || wanted.extend(fights.iter().map(|&pair| plain::Fight::new(&rules, pair).finish())));
    let fast = least_seconds(3, || found = fights.iter().map(|&pair| arena.fight(pair)).collect());
    assert_eq!(found, wanted, "{name}");
    let (count, ratio) = (fights.len(), slow / fast);
    println!("| {name} | {mill_size} | {count} | {:.0} ms | {:.1} ms | {ratio:.1} |", 1e3 * slow, 1e3 * fast);
}
