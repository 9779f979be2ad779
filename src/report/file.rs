//! Writing files whole or not at all, and never over an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// Links may form a loop.
const MOST_LINKS: usize = 40;

/// The limit of `ulimit -f`. A process that writes past it is killed.
pub fn most_bytes() -> u64 {
    #[cfg(unix)]
    if let Some(limit) = rustix::process::getrlimit(rustix::process::Resource::Fsize).current {
        return limit;
    }
    u64::MAX
}

/// Refuses outputs that are inputs, are one another, or cannot be written. Call it before the work, so that none is lost.
pub fn check_outputs<'a>(outputs: impl IntoIterator<Item = &'a Path>, inputs: &[&Path]) -> Result<()> {
    // Standard input may be a file too, as in `--save terms.txt < terms.txt`.
    let named = |input: &&Path| if *input == Path::new("-") { Path::new("/dev/stdin") } else { input }.canonicalize();
    let inputs: Vec<PathBuf> = inputs.iter().flat_map(named).collect();
    let mut seen = Vec::new();
    for output in outputs.into_iter().filter(|output| !is_standard_output(output)) {
        let unwritable = |cause: io::Error| Error::file("write", output, &cause);
        if is_stream(output) {
            descriptor(output).map_or(Ok(()), |link| check_open_for_writing(&link)).map_err(unwritable)?;
            continue;
        }
        let place = resolve(output);
        if inputs.contains(&place) {
            return Err(Error::input(format!("{} is an input and would be overwritten", output.display()))
                .with_help("choose another name for the output"));
        }
        if seen.contains(&place) {
            return Err(Error::usage(format!("{} is named for two outputs", output.display())));
        }
        if place.is_dir() || output.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(Error::input(format!("cannot write {}: it names a folder", output.display())));
        }
        check_writable(&place).and_then(|()| scratch_beside(&place)).map_err(unwritable)?;
        seen.push(place);
    }
    Ok(())
}

/// Replaces `path` with `bytes` in one step, once they are on the disk. `-` is standard output.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, |out| out.write_all(bytes.as_ref()))
}

/// Like [`write`], for contents that are produced piece by piece.
pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        if is_standard_output(path) {
            return fill_buffered(io::stdout().lock(), fill);
        }
        if is_stream(path) {
            return fill_buffered(File::options().append(true).open(path)?, fill);
        }
        let place = resolve(path);
        check_writable(&place)?;
        let scratch = scratch_beside(&place)?;
        fill_buffered(scratch.as_file(), fill)?;
        replace(&place, scratch)
    };
    let name = if path == Path::new("-") { Path::new("standard output") } else { path };
    attempt().map_err(|cause| Error::file("write", name, &cause))
}

/// Puts a finished file in the place of the old one, with that one's owner and mode.
fn replace(place: &Path, mut scratch: NamedTempFile) -> io::Result<()> {
    if let Ok(old) = fs::metadata(place) {
        if give_owner(scratch.as_file(), &old).is_err() {
            // Only the administrator may give a file away, so another user's file is filled where it is.
            let mut kept = File::create(place)?;
            scratch.rewind()?;
            io::copy(&mut scratch, &mut kept)?;
            return kept.sync_all();
        }
        scratch.as_file().set_permissions(old.permissions())?;
    }
    // Otherwise a power cut could leave the new name on a file with nothing in it.
    scratch.as_file().sync_all()?;
    scratch.persist(place).map_err(|failure| failure.error)?;
    // Not every system can sync a folder, and without it the name still has one whole file or the other.
    let _ = File::open(folder_of(place)).and_then(|folder| folder.sync_all());
    Ok(())
}

#[cfg(unix)]
fn give_owner(new: &File, old: &fs::Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let own = new.metadata()?;
    if (own.uid(), own.gid()) == (old.uid(), old.gid()) {
        Ok(())
    } else {
        fchown(new, Some(old.uid()), Some(old.gid()))
    }
}

#[cfg(not(unix))]
fn give_owner(_: &File, _: &fs::Metadata) -> io::Result<()> {
    Ok(())
}

/// A rename asks only the folder's leave, so the file's own is asked here. Its mode binds the administrator too.
fn check_writable(place: &Path) -> io::Result<()> {
    let Ok(old) = fs::metadata(place) else { return Ok(()) };
    if old.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    #[cfg(unix)]
    rustix::fs::access(place, rustix::fs::Access::WRITE_OK)?;
    Ok(())
}

/// A descriptor's link has the mode that it was opened in.
fn check_open_for_writing(link: &Path) -> io::Result<()> {
    let is_open = link.symlink_metadata().is_ok_and(|found| !found.permissions().readonly());
    if is_open { Ok(()) } else { Err(io::Error::other("that descriptor is not open for writing")) }
}

/// Lets whoever may read the file run it.
pub fn make_executable(path: &Path) -> Result<()> {
    #[cfg(unix)]
    if !is_stream(path) {
        use std::os::unix::fs::PermissionsExt;
        let widen = |mode: u32| fs::set_permissions(path, fs::Permissions::from_mode(mode | (mode & 0o444) >> 2));
        let changed = fs::metadata(path).and_then(|found| widen(found.permissions().mode()));
        changed.map_err(|cause| Error::file("set the permissions of", path, &cause))?;
    }
    Ok(())
}

fn fill_buffered(out: impl Write, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    fill(&mut out)?;
    out.flush()
}

/// Devices and pipes are written in place: a rename would replace `/dev/null` itself.
pub fn is_stream(path: &Path) -> bool {
    let is_special = || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir());
    is_standard_output(path) || descriptor(path).is_some() || is_special()
}

/// The name such as `/dev/fd/3` that `path` leads through. The shell may have opened an ordinary file there, as with `3>> log`.
fn descriptor(path: &Path) -> Option<PathBuf> {
    let lists_descriptors =
        |folder: PathBuf| folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"));
    links(path).find(|link| folder_of(link).canonicalize().is_ok_and(lists_descriptors))
}

/// `path`, and each name that it leads to.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |path: &PathBuf| path.read_link().ok().map(|target| folder_of(path).join(target));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

pub fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(&path)
}

/// The file that `path` means, through links, whether or not it exists yet.
pub fn resolve(path: &Path) -> PathBuf {
    let path = links(path).last().unwrap_or_default();
    path.canonicalize().unwrap_or_else(|_| match (folder_of(&path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path.clone(),
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A rename is atomic only within one file system. The file is made as any other is, so that the umask decides its mode.
fn scratch_beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".totc-").make_in(folder_of(path), |name| File::create_new(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write(&path, "old").unwrap();
        let failed = write_with(&path, |out| out.write_all(b"new").and(Err(io::ErrorKind::StorageFull.into())));
        assert!(failed.is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn an_input_is_not_an_output_under_any_spelling() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("in");
        write(&input, "").unwrap();
        let refused = check_outputs([folder.path().join("./in").as_path()], &[&input]).unwrap_err();
        assert!(refused.to_string().contains("is an input"));
        assert!(check_outputs([folder.path().join("missing/out").as_path()], &[]).is_err());
        assert!(check_outputs([folder.path().join("out").as_path()], &[&input]).is_ok());
    }
}
