//! CSV that a spreadsheet opens safely.

use std::borrow::Cow;
use std::io;
use std::path::Path;

use super::file;
use crate::error::Result;

/// Writes a header and rows to `path`, whole or not at all.
pub fn write_csv<Row>(path: &Path, header: &[&str], rows: impl IntoIterator<Item = Row>) -> Result<()>
where
    Row: IntoIterator<Item = String>,
{
    file::write_with(path, |out| {
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(header.iter().map(|name| inert(name).into_owned())).map_err(cause_of)?;
        for row in rows {
            csv.write_record(row.into_iter().map(|cell| inert(&cell).into_owned())).map_err(cause_of)?;
        }
        csv.flush()
    })
}

/// The library's own conversion hides the kind of error, by which a closed pipe is known.
fn cause_of(error: csv::Error) -> io::Error {
    let kind = if let csv::ErrorKind::Io(cause) = error.kind() { cause.kind() } else { io::ErrorKind::Other };
    io::Error::new(kind, error)
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
pub fn inert(cell: &str) -> Cow<'_, str> {
    let formula = cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if formula { format!("'{cell}").into() } else { cell.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_numbers_stay_numbers() {
        assert_eq!(["=1+1", "-3.5", "+>", "plain"].map(inert), ["'=1+1", "-3.5", "'+>", "plain"]);
    }
}
