//! Keeping a second run off a checkpoint.
//!
//! Each save replaces the checkpoint, so the lock is on a hidden file beside it. The system frees it when a run is killed.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use crate::report::file;

#[derive(Debug)]
pub struct Lock {
    file: File,
    path: PathBuf,
}

impl Lock {
    /// `None` while another run holds `guarded`, under whatever name.
    pub fn take(guarded: &Path) -> io::Result<Option<Self>> {
        let place = file::resolve(guarded);
        let name = crc32fast::hash(place.file_name().unwrap_or_default().as_encoded_bytes());
        let path = place.with_file_name(format!(".totc-{name:08x}.lock"));
        loop {
            // A killed run of another user may have left the file, and reading it is enough for a lock.
            let file = File::options().append(true).create(true).open(&path);
            let file = file.or_else(|cause| File::open(&path).map_err(|_| cause))?;
            // On a file system that has no locks, a run goes on unguarded.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Ok(None);
            }
            // A run that ended just now has removed the file that was opened.
            if is_linked(&file)? {
                return Ok(Some(Self { file, path }));
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = (fs::remove_file(&self.path), self.file.unlock());
    }
}

fn is_linked(file: &File) -> io::Result<bool> {
    #[cfg(unix)]
    return Ok(std::os::unix::fs::MetadataExt::nlink(&file.metadata()?) > 0);
    #[cfg(not(unix))]
    file.metadata().map(|_| true)
}
