//! What a run leaves behind: files, statistics and pictures.

pub mod file;
pub mod plot;
pub mod raster;
pub mod stats;

/// `1234567` as `1,234,567`.
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// `1 term`, `2 terms`.
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// A size as options take it: `500M`, `1.5G`.
pub fn in_bytes(bytes: u64) -> String {
    match bytes.div_ceil(1_000_000) {
        megabytes @ ..1000 => format!("{megabytes}M"),
        megabytes => format!("{}G", megabytes.div_ceil(10) as f64 / 100.0),
    }
}
