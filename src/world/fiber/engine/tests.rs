//! The engine against the plain loop.

use rand::RngExt;

use super::*;
use crate::random::stream;
use crate::world::fiber::cell::{Op, instruction};
use crate::world::fiber::{samples, soup};

/// Compares every timestep, with and without vectors, and returns the most pieces that were guessed at once.
fn assert_exact(name: &str, cells: &[u16], steps: usize, threads: usize) -> usize {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let mut engines = [Engine::new(cells, true), Engine::new(cells, false)];
    let (mut wanted, mut random) = (cells.to_vec(), stream(1, &[]));
    for step in 1..=steps {
        if step % 7 == 0 {
            let (at, value) = (random.random_range(0..cells.len()), random.random());
            wanted[at] = value;
            engines.iter_mut().for_each(|engine| engine.set(at, value));
        }
        let before = wanted.clone();
        plain::scan(&mut wanted, 0..cells.len());
        for engine in &mut engines {
            let changed = pool.install(|| engine.step());
            assert!(engine.cells() == wanted, "{name}, {} cells, differs at step {step}", cells.len());
            assert_eq!(changed, before != wanted, "{name}, {} cells, step {step}", cells.len());
        }
    }
    engines[1].guesses.len()
}

#[test]
fn rings_of_every_small_size_are_exact() {
    for size in (1..200).chain([447, 448, 449, 927, 928, 929, 2047, 2048]) {
        for density in [0.15, 1.0] {
            assert_exact("soup", &soup(size, density, size as u64), 12, 1);
        }
    }
}

#[test]
fn soups_are_exact_while_they_settle_or_flood() {
    for (seed, density) in [0.03, 0.1, 0.2, 0.3, 0.5, 1.0].into_iter().enumerate() {
        assert_exact("soup", &soup(40_001 + seed, density, seed as u64), 70, 1 + seed % 3);
    }
}

#[test]
fn busy_rings_are_guessed_and_exact() {
    for (threads, size) in [(2, 30_000), (3, 50_017), (5, 20_608)] {
        for (name, make) in samples::BUSY {
            assert!(assert_exact(name, &make(size, 1), 40, threads) > 30, "{name} is busy");
        }
    }
    assert_exact("more pieces than lanes", &samples::rewriting(300_000, 2), 5, 1);
}

#[test]
fn steady_code_is_played_from_tapes_and_exact() {
    for threads in [1, 2] {
        assert_exact("few pieces", &samples::uneven(5000, 4), 80, threads);
        assert_exact("chained", &samples::chained(25_000, 4), 80, threads);
    }
    for vectors in [true, false] {
        let mut engine = Engine::new(&samples::chained(25_000, 4), vectors);
        (0..20).for_each(|_| _ = engine.step());
        assert!(engine.pieces.iter().all(|piece| piece.cache.as_ref().is_some_and(|cache| cache.plays() > 10)));
    }
}

#[test]
fn dense_code_that_changes_nothing_falls_asleep() {
    let mut engine = Engine::new(&[instruction(Op::Or, 1, 2), 7, 1].repeat(10_000), true);
    (0..3).for_each(|_| _ = engine.step());
    assert_eq!(engine.sweep.first_awake(FIRST_PIECE..900), None);
}

#[test]
fn a_flood_crosses_busy_and_sleeping_pieces_in_one_timestep() {
    let mut cells = samples::arithmetic(60_000, 3);
    cells[20_000..30_000].fill(0);
    // A counter becomes the first half of the replicator in the sixth timestep.
    let replicator = [instruction(Op::Mov, 3, 1), instruction(Op::Mov, 1, -1)];
    cells[..200].fill(0);
    cells[98..102].copy_from_slice(&[0x1000, instruction(Op::Add, 1, -1), replicator[0] - 0x6000, 0]);
    cells[101] = replicator[1];
    assert_exact("late flood", &cells, 45, 2);
}

#[test]
fn writes_that_undo_one_another_are_no_change() {
    let group = [instruction(Op::Add, 2, 3), instruction(Op::Ssub, 1, 2), 5, 9];
    for shift in 0..4 {
        let mut cells = group.repeat(8000);
        cells.rotate_left(shift);
        assert!(assert_exact("transients", &cells, 6, 2) > 30);
    }
}
