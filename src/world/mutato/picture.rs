//! A fight as a picture: each mill from left to right, and time from top to bottom.

use super::plain::Fight;
use super::{Fighter, Op, Outcome, Rules};
use crate::report::grouped;
use crate::report::raster::{CHAR_HEIGHT, CHAR_WIDTH, Colour, Raster};

/// A picture replays its fight tick by tick, so a longer one is drawn only this far.
pub const MOST_TICKS_DRAWN: u64 = 1_000_000_000;

const ROWS: usize = 400;
const MILL_WIDTH: usize = 384;
/// Beside each mill, its code is drawn enlarged.
const CODE_WIDTH: usize = 72;
const GAP: usize = 8;
const LEFT: usize = 14 * CHAR_WIDTH + GAP;
const TOP: usize = 4 * CHAR_HEIGHT + GAP;
const PANEL_WIDTH: usize = MILL_WIDTH + CODE_WIDTH + 4 * GAP;
const WIDTH: usize = LEFT + 2 * PANEL_WIDTH;
/// A pixel that covers more cells than this is judged by its first ones.
const MOST_CELLS_A_PIXEL: usize = 256;

const PAPER: Colour = [255, 255, 255];
const INK: Colour = [0, 0, 0];

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
fn colour(op: Op) -> Colour {
    match op {
        Op::Rest => [234, 234, 234],
        Op::JumpForward => [86, 180, 233],
        Op::Increment => [0, 158, 115],
        Op::Next => [240, 228, 66],
        Op::Lose => [213, 94, 0],
        Op::Previous => [204, 121, 167],
        Op::Decrement => [230, 159, 0],
        Op::JumpBack => [0, 114, 178],
    }
}

/// Draws the fight that ends in `outcome`, under `title`.
pub fn draw(rules: &Rules, fighters: [Fighter<'_>; 2], names: [&str; 2], outcome: Outcome, title: &str) -> Raster {
    let mut raster = Raster::new(WIDTH, TOP + ROWS + 4 * CHAR_HEIGHT, PAPER);
    let ticks = (outcome.tick + u64::from(outcome.winner.is_some())).min(MOST_TICKS_DRAWN);
    // The first row shows the mills before any tick, and the last after every one.
    let ticks_before = |row: usize| (ticks * row as u64).div_ceil(ROWS as u64 - 1);
    let mut fight = Fight::new(rules, fighters);
    let mut hits = Vec::new();
    for row in 0..ROWS {
        let mut was_hit = [false; 2];
        fight.run_to(ticks_before(row), |hit| was_hit[1 - hit.attacker] = true);
        for (side, fighter) in fighters.iter().enumerate() {
            let (left, mill) = (LEFT + side * PANEL_WIDTH, fight.mill(side));
            for x in 0..MILL_WIDTH {
                raster.fill((left + x, TOP + row), (1, 1), shade(rules, mill, x));
            }
            for x in 0..CODE_WIDTH {
                let cell = (fighter.offset + x * rules.loop_length(fighter.muto) / CODE_WIDTH) % mill.len();
                raster.fill((left + MILL_WIDTH + GAP + x, TOP + row), (1, 1), colour(rules.order.op(mill[cell])));
            }
            if was_hit[side] {
                hits.push((left + code_column(rules, fighter) - 2, TOP + row - 2));
            }
        }
    }
    hits.into_iter().for_each(|corner| raster.fill(corner, (5, 5), INK));

    raster.label((LEFT, GAP / 2), title, INK);
    raster.label((LEFT - GAP - 4 * CHAR_WIDTH, TOP - 2 * CHAR_HEIGHT), "tick", INK);
    for row in (0..=4).map(|quarter| quarter * (ROWS - 1) / 4) {
        let text = grouped(ticks_before(row).min(outcome.tick));
        raster.label((LEFT - GAP - text.len() * CHAR_WIDTH, TOP + row - CHAR_HEIGHT / 2), &text, INK);
    }
    for side in 0..2 {
        label_panel(&mut raster, LEFT + side * PANEL_WIDTH, rules, &fighters[side], names[side]);
    }
    draw_key(&mut raster, rules);
    raster
}

fn code_column(rules: &Rules, fighter: &Fighter<'_>) -> usize {
    ((2 * fighter.offset + 1) as u64 * MILL_WIDTH as u64 / (2 * rules.mill_size) as u64) as usize
}

/// The commonest written value among the pixel's cells, paler where few are written.
fn shade(rules: &Rules, mill: &[u8], x: usize) -> Colour {
    let edge = |x: usize| (x as u64 * mill.len() as u64 / MILL_WIDTH as u64) as usize;
    let cells = &mill[edge(x)..][..(edge(x + 1) - edge(x)).clamp(1, MOST_CELLS_A_PIXEL)];
    let mut counts = [0usize; 8];
    cells.iter().for_each(|&value| counts[usize::from(value)] += 1);
    let commonest = (1..8).max_by_key(|&value| counts[usize::from(value)]).unwrap_or(0);
    let strength = (1.0 - counts[0] as f64 / cells.len() as f64).sqrt();
    let (blank, full) = (colour(rules.order.op(0)), colour(rules.order.op(commonest)));
    std::array::from_fn(|channel| {
        (f64::from(blank[channel]) * (1.0 - strength) + f64::from(full[channel]) * strength) as u8
    })
}

fn label_panel(raster: &mut Raster, left: usize, rules: &Rules, fighter: &Fighter<'_>, name: &str) {
    let hidden = name.chars().count().saturating_sub(MILL_WIDTH / CHAR_WIDTH - 12);
    let name: String = name.chars().skip(hidden).collect();
    let dots = if hidden > 0 { "..." } else { "" };
    raster.label((left, TOP - 2 * CHAR_HEIGHT), &format!("mill of {dots}{name}"), INK);
    raster.label((left + MILL_WIDTH + GAP, TOP - 2 * CHAR_HEIGHT), "its code", INK);
    for row in 0..5 {
        raster.fill((left + code_column(rules, fighter) - row, TOP - 2 - row), (2 * row + 1, 1), INK);
    }
    let last = grouped(rules.mill_size as u64 - 1);
    raster.label((left, TOP + ROWS + 4), "cell 0", INK);
    raster.label((left + MILL_WIDTH - last.len() * CHAR_WIDTH, TOP + ROWS + 4), &last, INK);
}

fn draw_key(raster: &mut Raster, rules: &Rules) {
    const ENTRY_WIDTH: usize = 9 * CHAR_WIDTH;
    let top = TOP + ROWS + 2 * CHAR_HEIGHT + 4;
    for value in 0..8 {
        let (left, op) = (LEFT + usize::from(value) * ENTRY_WIDTH, rules.order.op(value));
        raster.fill((left, top), (CHAR_HEIGHT, CHAR_HEIGHT), colour(op));
        raster.label((left + CHAR_HEIGHT + 4, top), &format!("{value} {}", op.symbol()), INK);
    }
    let left = LEFT + 8 * ENTRY_WIDTH;
    raster.fill((left, top + 4), (5, 5), INK);
    raster.label((left + CHAR_HEIGHT, top), "a hit on the code, which lies under the arrow", INK);
}
