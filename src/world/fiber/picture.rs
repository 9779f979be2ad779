//! A picture of space against time.

use std::ops::Range;

use super::shade::{self, Shade};
use crate::report::raster::{CHAR_HEIGHT, CHAR_WIDTH, Colour, Raster};
use crate::report::{counted, grouped};

/// The most pixels that the cells and the timesteps take.
const WIDTH: usize = 1000;
const HEIGHT: usize = 600;
/// The most pixels to a side of one cell.
const LARGEST_CELL: usize = 16;
const MARGIN: usize = 12;
const LINE: usize = CHAR_HEIGHT + 7;
const TICK: usize = 4;
const PAPER: Colour = [250; 3];
const INK: Colour = [30; 3];

/// Evenly spaced timesteps of a run, each squeezed to the picture's width.
pub struct Spacetime {
    window: Range<usize>,
    start: u64,
    stride: u64,
    rows: Vec<Vec<Shade>>,
}

impl Spacetime {
    /// For the cells of `window`, in a run of `steps` timesteps from timestep `start`.
    pub fn new(window: Range<usize>, start: u64, steps: u64) -> Self {
        Self { window, start, stride: steps.div_ceil(HEIGHT as u64).max(1), rows: Vec::new() }
    }

    /// Timesteps from one row to the next.
    pub fn stride(&self) -> u64 {
        self.stride
    }

    pub fn add_row(&mut self, cells: &[u16]) {
        self.rows.push(shade::row(&cells[self.window.clone()], self.columns()));
    }

    fn columns(&self) -> usize {
        self.window.len().min(WIDTH)
    }

    pub fn draw(&self) -> Raster {
        let cell_width = (WIDTH / self.columns()).min(LARGEST_CELL);
        let row_height = (HEIGHT / self.rows.len().max(1)).clamp(1, LARGEST_CELL);
        let (width, height) = (self.columns() * cell_width, self.rows.len() * row_height);
        let times = self.start..=self.start + (self.rows.len() as u64).saturating_sub(1) * self.stride;
        let (left, top) = (MARGIN + text_width(&grouped(*times.end())) + 2 * TICK, MARGIN + 2 * LINE);
        let mut raster = Raster::new(left + WIDTH + 3 * MARGIN, top + height + LINE + 2 * MARGIN, PAPER);
        raster.label((left, MARGIN), &self.caption(), INK);

        let palette = shade::palette();
        for (y, row) in (top..).step_by(row_height).zip(&self.rows) {
            for (x, &shade) in (left..).step_by(cell_width).zip(row) {
                raster.fill((x, y), (cell_width, row_height), palette[usize::from(shade)]);
            }
        }
        let cells = self.window.start as u64..=self.window.end as u64 - 1;
        let room = text_width(&grouped(*cells.end())) + 4 * CHAR_WIDTH;
        for cell in round_numbers(cells, width / room) {
            let x = left + ((cell - self.window.start as u64) * width as u64 / self.window.len() as u64) as usize;
            let (x, label) = (x + cell_width / 2, grouped(cell));
            raster.fill((x, top - TICK), (1, TICK), INK);
            raster.label((x.saturating_sub(text_width(&label) / 2), top - TICK - CHAR_HEIGHT), &label, INK);
        }
        for time in round_numbers(times, height / (2 * LINE)) {
            let (y, label) = (top + ((time - self.start) / self.stride) as usize * row_height, grouped(time));
            let y = y + row_height / 2;
            raster.fill((left - TICK, y), (TICK, 1), INK);
            raster.label((left - 2 * TICK - text_width(&label), y - CHAR_HEIGHT / 2), &label, INK);
        }
        draw_legend(&mut raster, (left, top + height + MARGIN));
        raster
    }

    fn caption(&self) -> String {
        let mut caption = "Cells run across and timesteps down.".to_owned();
        if self.stride > 1 {
            caption += &format!(" A row every {}.", counted(self.stride, "timestep"));
        }
        if self.window.len() > WIDTH {
            let cells = grouped(self.window.len().div_ceil(WIDTH) as u64);
            caption += &format!(" A pixel: the commonest operation of up to {cells} cells, darker as more are zero.");
        }
        caption
    }
}

fn draw_legend(raster: &mut Raster, (mut x, y): (usize, usize)) {
    for (name, colour) in shade::legend() {
        raster.fill((x, y), (CHAR_HEIGHT, CHAR_HEIGHT), INK);
        raster.fill((x + 1, y + 1), (CHAR_HEIGHT - 2, CHAR_HEIGHT - 2), colour);
        raster.label((x + CHAR_HEIGHT + TICK, y), name, INK);
        x += CHAR_HEIGHT + text_width(name) + 2 * MARGIN;
    }
}

fn text_width(text: &str) -> usize {
    text.len() * CHAR_WIDTH
}

/// About `most` numbers of `range`, or fewer, that are 1, 2 or 5 times a power of ten apart.
fn round_numbers(range: std::ops::RangeInclusive<u64>, most: usize) -> impl Iterator<Item = u64> {
    let least = (range.end() - range.start()).div_ceil(most.max(1) as u64);
    let mut gaps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    let gap = gaps.find(|&gap| gap >= least).unwrap_or(least);
    (range.start().div_ceil(gap)..=range.end() / gap).map(move |multiple| multiple * gap)
}
