//! A picture of space against time.

use std::cmp::Reverse;
use std::ops::{Range, RangeInclusive};

use super::shade::{self, Shade};
use crate::report::raster::{CHAR_HEIGHT, CHAR_WIDTH, Colour, Raster};
use crate::report::{counted, grouped};

/// The most pixels that the cells and the timesteps take.
const WIDTH: usize = 1000;
const HEIGHT: usize = 600;
/// The most pixels to a side of one cell.
const LARGEST_CELL: usize = 16;
/// The cells in a close-up. Which is the busiest shows only at the end, so up to this many are drawn: 30 MB.
const CLOSE_UP: usize = 250;
const MOST_CLOSE_UPS: usize = 400;
const MARGIN: usize = 12;
const LINE: usize = CHAR_HEIGHT + 7;
const TICK: usize = 4;
const PAPER: Colour = [250; 3];
const INK: Colour = [30; 3];

/// Evenly spaced timesteps of a run. A window that is wider than the picture is shown twice: whole, with what changes
/// standing out, and its busiest stretch cell by cell.
pub struct Spacetime {
    start: u64,
    stride: u64,
    whole: Panel,
    close_ups: Vec<Panel>,
    /// A wide window's cells in the last row.
    before: Vec<u16>,
}

struct Panel {
    cells: Range<usize>,
    rows: Vec<Vec<Shade>>,
    /// How many cells differed from the row before, over all rows.
    changes: usize,
}

impl Spacetime {
    /// For the cells of `window`, in a run of `steps` timesteps from timestep `start`.
    pub fn new(window: Range<usize>, start: u64, steps: u64) -> Self {
        let panel = |cells| Panel { cells, rows: Vec::new(), changes: 0 };
        let count = if window.len() > WIDTH { (window.len() / CLOSE_UP).min(MOST_CLOSE_UPS) } else { 0 };
        let firsts = (0..count).map(|place| window.start + place * (window.len() / count));
        let close_ups: Vec<Panel> = firsts.map(|first| panel(first..first + CLOSE_UP)).collect();
        let height = if close_ups.is_empty() { HEIGHT } else { HEIGHT / 2 };
        Self {
            start,
            stride: steps.div_ceil(height as u64).max(1),
            whole: panel(window),
            close_ups,
            before: Vec::new(),
        }
    }

    /// Timesteps from one row to the next.
    pub fn stride(&self) -> u64 {
        self.stride
    }

    pub fn add_row(&mut self, cells: &[u16]) {
        let (offset, window) = (self.whole.cells.start, &cells[self.whole.cells.clone()]);
        if self.close_ups.is_empty() {
            return self.whole.rows.push(shade::row(window, window.len()));
        }
        let before = if self.before.is_empty() { window } else { &self.before };
        self.whole.rows.push(shade::row_of_changes(before, window, WIDTH));
        for panel in &mut self.close_ups {
            let now = &cells[panel.cells.clone()];
            panel.changes += now.iter().zip(&before[panel.cells.start - offset..]).filter(|(a, b)| a != b).count();
            panel.rows.push(shade::row(now, CLOSE_UP));
        }
        window.clone_into(&mut self.before);
    }

    pub fn draw(&self) -> Raster {
        let close_up = self.close_ups.iter().min_by_key(|panel| Reverse(panel.changes));
        let panels: Vec<(&Panel, String)> = [(&self.whole, self.caption())]
            .into_iter()
            .chain(close_up.map(|panel| (panel, "A close-up of a busy stretch, cell by cell.".to_owned())))
            .collect();
        let rows = self.whole.rows.len();
        let row_height = (HEIGHT / panels.len() / rows.max(1)).clamp(1, LARGEST_CELL);
        let times = self.start..=self.start + (rows as u64).saturating_sub(1) * self.stride;
        let (left, height) = (MARGIN + text_width(&grouped(*times.end())) + 2 * TICK, rows * row_height);
        let pitch = MARGIN + 2 * LINE + height;
        let mut raster = Raster::new(left + WIDTH + 3 * MARGIN, panels.len() * pitch + LINE + 2 * MARGIN, PAPER);

        for (place, (panel, caption)) in panels.iter().enumerate() {
            let top = place * pitch + MARGIN + 2 * LINE;
            raster.label((left, top - 2 * LINE), caption, INK);
            panel.draw(&mut raster, (left, top), row_height);
            for time in round_numbers(times.clone(), height / (2 * LINE)) {
                let (y, label) = (top + ((time - self.start) / self.stride) as usize * row_height, grouped(time));
                let y = y + row_height / 2;
                raster.fill((left - TICK, y), (TICK, 1), INK);
                raster.label((left - 2 * TICK - text_width(&label), y - CHAR_HEIGHT / 2), &label, INK);
            }
        }
        draw_legend(&mut raster, (left, panels.len() * pitch + MARGIN));
        raster
    }

    fn caption(&self) -> String {
        let mut caption = "Cells run across and timesteps down.".to_owned();
        if self.stride > 1 {
            caption += &format!(" A row every {}.", counted(self.stride, "timestep"));
        }
        if !self.close_ups.is_empty() {
            let cells = grouped(self.whole.cells.len().div_ceil(WIDTH) as u64);
            caption += &format!(" A pixel is up to {cells} cells: bright where any changed, else dim.");
        }
        caption
    }
}

impl Panel {
    /// The rows, and the axis of the cells above them.
    fn draw(&self, raster: &mut Raster, (left, top): (usize, usize), row_height: usize) {
        let columns = self.cells.len().min(WIDTH);
        let (cell_width, palette) = ((WIDTH / columns).min(LARGEST_CELL), shade::palette());
        for (y, row) in (top..).step_by(row_height).zip(&self.rows) {
            for (x, &shade) in (left..).step_by(cell_width).zip(row) {
                raster.fill((x, y), (cell_width, row_height), palette[usize::from(shade)]);
            }
        }
        let (width, cells) = (columns * cell_width, self.cells.start as u64..=self.cells.end as u64 - 1);
        let room = text_width(&grouped(*cells.end())) + 4 * CHAR_WIDTH;
        for cell in round_numbers(cells, width / room) {
            let x = left + ((cell - self.cells.start as u64) * width as u64 / self.cells.len() as u64) as usize;
            let (x, label) = (x + cell_width / 2, grouped(cell));
            raster.fill((x, top - TICK), (1, TICK), INK);
            raster.label((x.saturating_sub(text_width(&label) / 2), top - TICK - CHAR_HEIGHT), &label, INK);
        }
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
fn round_numbers(range: RangeInclusive<u64>, most: usize) -> impl Iterator<Item = u64> {
    let least = (range.end() - range.start()).div_ceil(most.max(1) as u64);
    let mut gaps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    let gap = gaps.find(|&gap| gap >= least).unwrap_or(least);
    (range.start().div_ceil(gap)..=range.end() / gap).map(move |multiple| multiple * gap)
}
