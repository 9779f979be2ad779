//! The mutato engine beside the tick-by-tick reference, and how the numbering of instructions steers evolution.

use rand::RngExt;
use totc::internals::cancel::Cancel;
use totc::internals::random;
use totc::internals::world::mutato::breed::{Generation, Member};
use totc::internals::world::mutato::hill::{Contest, Watch};
use totc::internals::world::mutato::{Arena, Fighter, Muto, Op, Rules, plain};

use crate::{least_seconds, on_threads};

const STARTING_HILL: [(&str, &str); 3] = [("hopper", "-^<"), ("imp", "+>"), ("mute", "....")];
/// From generations 30 and 100 of a run from the starting hill.
const BRED: &str = "+++> ++>+^ ++^+> +>+v +^+>++ --< -<^+< -^+< -^< <+<<+^+ ^>++ ^+>++ v+>++ ^>+- ^<+++ ^>++^+^++";

/// The default, and `x` next to the blank on each side, and the default with `+` and `-` exchanged.
const ORDERS: [&str; 4] = [".^+>x<-v", ".x^+><-v", ".^+><-vx", ".^->x<+v"];
const SEEDS: u64 = 20;
const GENERATIONS: usize = 50;

pub fn run() {
    let bred = parse_all(BRED.split(' '));
    println!("| hill | cells | fights | plain | engine | ratio |\n|---|---|---|---|---|---|");
    compare("starting hill", &parse_all(STARTING_HILL.map(|(_, code)| code)), 65_536, 60);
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

    println!("| order | length | {} |", Op::ALL.map(|op| format!("`{}`", op.symbol())).join(" | "));
    println!("|---|---|{}", "---|".repeat(Op::ALL.len()));
    ORDERS.into_iter().for_each(breed_under);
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

/// A row on the better half of the last generation: its mean length, and each symbol's share of its code in percent.
fn breed_under(order: &str) {
    let rules = Rules { mill_size: 4096, ticks: 300_000, order: order.parse().expect("valid"), ..Rules::default() };
    let founders = STARTING_HILL.map(|(name, code)| Member::founder(name, code.parse().expect("valid")));
    let survivors = |seed| {
        let contest = Contest { rules, fights: 4, seed };
        let first = unwatched(|watch| Generation::first(&founders, 24, &contest, watch));
        let last = (0..GENERATIONS).fold(first, |last, _| unwatched(|watch| last.next(&contest, &[], watch)));
        let kept = &last.members[..last.members.len() / 2];
        (kept.iter().flat_map(|member| member.muto.ops()).copied().collect::<Vec<Op>>(), kept.len())
    };
    let runs: Vec<_> = (1..=SEEDS).map(survivors).collect();
    let length = mean_and_error(runs.iter().map(|(code, mutos)| code.len() as f64 / *mutos as f64), 1);
    let share = |code: &[Op], op| 100.0 * code.iter().filter(|&&one| one == op).count() as f64 / code.len() as f64;
    let shares = Op::ALL.map(|op| mean_and_error(runs.iter().map(|(code, _)| share(code, op)), 0));
    println!("| `{order}` | {length} | {} |", shares.join(" | "));
}

fn mean_and_error(values: impl Iterator<Item = f64> + Clone, decimals: usize) -> String {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let variance = values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    format!("{mean:.decimals$} ± {:.decimals$}", (variance / count).sqrt())
}
