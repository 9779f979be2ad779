//! A census over time, as a chart.

use std::path::Path;

use super::cell::Op;
use super::census::Figures;
use crate::error::Result;
use crate::report::plot::{self, Mark, Panel, Series};

/// Draws rows of the census of a ring of `size` cells.
pub fn write_svg(path: &Path, rows: &[Figures], size: usize) -> Result<()> {
    let line = |name: &str, rows: &[Figures], value: &dyn Fn(&Figures) -> f64| {
        Series::new(name, Mark::Line, rows.iter().map(|row| (row.time as f64, value(row))))
    };
    let percent = |count: f64| 100.0 * count / size as f64;
    let information = vec![
        line("entropy of the values", rows, &|row| row.tally.entropy),
        line("size under DEFLATE", rows, &|row| 8.0 * row.compressed_bytes as f64 / size as f64),
    ];
    let operations = Op::ALL.map(|op| line(op.name(), rows, &|row| percent(row.tally.operations[op as usize].into())));
    // The first row has none before it.
    let changed = line("since the last census", &rows[rows.len().min(1)..], &|row| percent(row.changed as f64));
    let panels = [
        Panel::new("Information", "timestep", "bits a cell", information),
        Panel::new("Instructions", "timestep", "% of the cells", operations.into()),
        Panel::new("Cells that changed", "timestep", "% of the cells", vec![changed]),
    ];
    plot::write_svg(path, &panels)
}
