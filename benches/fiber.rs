//! The fiber engine beside the plain loop, on each kind of world.

use totc::internals::cancel::Cancel;
use totc::internals::world::fiber::{Fate, World, plain, samples, soup};

use crate::{least_seconds, on_threads};

const SIZE: usize = 1_000_000;
/// The plain loop costs much the same in every timestep, so it is timed over only this many.
const PLAIN_STEPS: u64 = 40;

pub fn run() {
    let busy_start = |cells: usize| [samples::arithmetic(cells, 1), vec![0; SIZE - cells]].concat();
    let mut worlds: Vec<_> =
        samples::BUSY.iter().map(|(name, make)| (format!("busy, {name}"), make(SIZE, 1), 200)).collect();
    worlds.push(("a tenth busy".into(), busy_start(SIZE / 10), 1000));
    worlds.push(("5% soup".into(), soup(SIZE, 0.05, 1), 2000));
    worlds.push(("1,000 busy cells".into(), busy_start(1000), 20_000));

    println!(
        "| 1,000,000 cells | timesteps | plain loop, µs a timestep | 1 thread | 2 threads | 2 threads, no vectors |"
    );
    println!("|---|---|---|---|---|---|");
    for (name, cells, steps) in worlds {
        let mut wanted = cells.clone();
        let plain = least_seconds(1, || (0..PLAIN_STEPS).for_each(|_| plain::scan(&mut wanted, 0..SIZE)));
        let plain = plain / PLAIN_STEPS as f64;
        let ratios = [(1, true), (2, true), (2, false)].map(|(threads, vectors)| {
            let run = || {
                let mut world =
                    if vectors { World::new(&cells).expect("the size fits") } else { World::without_vectors(&cells) };
                world.step(PLAIN_STEPS, &Cancel::default());
                assert!(world.cells() == wanted, "{name} differs from the plain loop");
                world.step(steps - PLAIN_STEPS, &Cancel::default());
                assert_eq!(world.fate(), Fate::Changing, "{name} would measure only the skipping of cycles");
            };
            format!("{:.1}×", plain * steps as f64 / on_threads(threads, || least_seconds(2, run)))
        });
        println!("| {name} | {steps} | {:.0} | {} |", plain * 1e6, ratios.join(" | "));
    }
}
