//! Where results that can be computed again are kept.

use std::path::{Path, PathBuf};

use crate::report::file;

/// The file of this name in the user's cache folder, if there is such a folder.
pub fn path(name: &str) -> Option<PathBuf> {
    dirs::cache_dir().map(|folder| folder.join("totc").join(name))
}

/// A checksum of what a result depends on, and of totc's sources, since another build may compute it differently.
pub fn key(inputs: &str) -> u32 {
    crc32fast::hash(format!("{} {inputs}", env!("TOTC_SOURCES")).as_bytes())
}

/// Whether a cache in `folder` may grow to this size. It leaves as much room again for the user's own files.
pub fn has_room(folder: &Path, bytes: u64) -> bool {
    #[cfg(unix)]
    if rustix::fs::statvfs(folder).is_ok_and(|disk| disk.f_bavail.saturating_mul(disk.f_frsize) < bytes) {
        return false;
    }
    bytes <= file::most_bytes()
}
