//! Running a world while its picture and its census are taken.

use std::ops::Range;
use std::path::Path;

use super::census::{Census, Figures};
use super::picture::Spacetime;
use super::ring::BYTES_FOR_A_CELL;
use super::{World, chart};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::memory::check_room;
use crate::report::stats::write_csv;

/// The census keeps the cells of its last row, and sorts a key of 8 bytes for each instruction.
const CENSUS_BYTES_FOR_A_CELL: u64 = 10;
/// A picture of a wide window keeps the cells of its last row.
const PICTURE_BYTES_FOR_A_CELL: u64 = 2;
/// The rows of a census that its chart shows: about one for each pixel or two.
const MOST_POINTS: u64 = 500;

/// The files that a run is to leave.
pub struct Recording<'a> {
    pub png: Option<&'a Path>,
    /// The cells that the picture shows.
    pub window: Range<usize>,
    pub stats: Option<&'a Path>,
    pub plot: Option<&'a Path>,
    /// Timesteps from one row of the census to the next; at least 1. By default, as many rows are taken as can be used.
    pub every: Option<u64>,
}

impl Recording<'_> {
    /// Refuses a census or a picture for which there is no memory.
    pub fn check(&self, world: &World) -> Result<()> {
        let cells = world.cells().len() as u64;
        let picture = self.png.map_or(0, |_| PICTURE_BYTES_FOR_A_CELL);
        match self.stats.or(self.plot) {
            Some(_) => {
                check_room(cells * (BYTES_FOR_A_CELL + CENSUS_BYTES_FOR_A_CELL + picture), "this world's census")
            }
            None => check_room(self.window.len() as u64 * picture, "this world's picture"),
        }
    }

    /// Runs `steps` timesteps, telling `watch` how many are done. A cancelled run still leaves its files.
    pub fn run(&self, world: &mut World, steps: u64, cancel: &Cancel, watch: impl Fn(u64)) -> Result<()> {
        let start = world.time();
        let steps = steps.min(u64::MAX - start);
        let mut picture = self.png.map(|_| Spacetime::new(self.window.clone(), start, steps));
        picture.iter_mut().for_each(|picture| picture.add_row(world.cells()));

        let mut run_to = |world: &mut World, goal: u64| {
            let mut done = world.time() - start;
            while done < goal && !cancel.is_raised() {
                let to_next_row = picture.as_ref().map_or(u64::MAX, |it| it.stride() - done % it.stride());
                done += world.step_watched(to_next_row.min(goal - done), cancel, |time| watch(time - start));
                if let Some(picture) = picture.as_mut().filter(|it| done.is_multiple_of(it.stride())) {
                    picture.add_row(world.cells());
                }
            }
            done
        };
        let (every, mut census, mut last) = (self.interval(steps), Census::default(), None::<u64>);
        let (size, mut charted) = (world.cells().len(), Vec::new());
        let chart_every = every.saturating_mul((steps / every).div_ceil(MOST_POINTS).max(1));
        let rows = std::iter::from_fn(|| {
            let done = run_to(world, last.map_or(0, |last| last.saturating_add(every).min(steps)));
            let figures = (last.replace(done) != Some(done)).then(|| census.take(world.time(), world.cells()))?;
            if done.is_multiple_of(chart_every) || done == steps {
                charted.push(figures.clone());
            }
            Some(figures.row())
        });
        let counted = match (self.stats, self.plot) {
            (Some(path), _) => write_csv(path, &Figures::header().iter().map(String::as_str).collect::<Vec<_>>(), rows),
            (None, Some(_)) => {
                rows.for_each(drop);
                Ok(())
            }
            (None, None) => {
                run_to(world, steps);
                Ok(())
            }
        };
        let drawn = picture.zip(self.png).map_or(Ok(()), |(picture, path)| picture.draw().write_png(path));
        drawn.and(self.plot.map_or(Ok(()), |path| chart::write_svg(path, &charted, size))).and(counted)
    }

    /// Timesteps from one row of the census to the next.
    fn interval(&self, steps: u64) -> u64 {
        self.every.unwrap_or(if self.stats.is_some() { 1 } else { steps.div_ceil(MOST_POINTS).max(1) })
    }
}
