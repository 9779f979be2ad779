//! Where results that can be computed again are kept.

use std::path::PathBuf;

/// The file of this name in the user's cache folder, if there is such a folder.
pub fn path(name: &str) -> Option<PathBuf> {
    dirs::cache_dir().map(|folder| folder.join("totc").join(name))
}

/// A checksum of what a result depends on, and of totc's sources, since another build may compute it differently.
pub fn key(inputs: &str) -> u32 {
    crc32fast::hash(format!("{} {inputs}", env!("TOTC_SOURCES")).as_bytes())
}
