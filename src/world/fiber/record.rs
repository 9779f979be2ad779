//! Running a world while its picture and its census are taken.

use std::ops::Range;
use std::path::Path;

use super::World;
use super::census::Census;
use super::picture::Spacetime;
use super::ring::BYTES_FOR_A_CELL;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::memory::check_room;
use crate::report::stats::write_csv;

/// The census keeps the cells of its last row, and sorts a key of 8 bytes for each instruction.
const CENSUS_BYTES_FOR_A_CELL: u64 = 10;

/// The files that a run is to leave.
pub struct Recording<'a> {
    pub png: Option<&'a Path>,
    /// The cells that the picture shows.
    pub window: Range<usize>,
    pub stats: Option<&'a Path>,
    /// Timesteps from one row of the census to the next; at least 1.
    pub every: u64,
}

impl Recording<'_> {
    /// Refuses a census for which there is no memory.
    pub fn check(&self, world: &World) -> Result<()> {
        let cells = if self.stats.is_some() { world.cells().len() as u64 } else { 0 };
        check_room(cells * (BYTES_FOR_A_CELL + CENSUS_BYTES_FOR_A_CELL), "this world's census")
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
        let counted = if let Some(path) = self.stats {
            let (mut census, mut last) = (Census::default(), None::<u64>);
            let rows = std::iter::from_fn(|| {
                let done = run_to(world, last.map_or(0, |last| last.saturating_add(self.every).min(steps)));
                (last.replace(done) != Some(done)).then(|| census.row(world.time(), world.cells()))
            });
            write_csv(path, &Census::header().iter().map(String::as_str).collect::<Vec<_>>(), rows)
        } else {
            run_to(world, steps);
            Ok(())
        };
        picture.zip(self.png).map_or(Ok(()), |(picture, path)| picture.draw().write_png(path)).and(counted)
    }
}
