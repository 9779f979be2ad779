//! Writing files whole or not at all, and never over an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// Links may form a loop.
const MOST_LINKS: usize = 40;

/// Refuses outputs that are inputs, are one another, or cannot be written. Call it before the work, so that none is lost.
pub fn check_outputs<'a>(outputs: impl IntoIterator<Item = &'a Path>, inputs: &[&Path]) -> Result<()> {
    // Standard input may be a file too, as in `--save terms.txt < terms.txt`.
    let named = |input: &&Path| if *input == Path::new("-") { Path::new("/dev/stdin") } else { input }.canonicalize();
    let inputs: Vec<PathBuf> = inputs.iter().flat_map(named).collect();
    let mut seen = Vec::new();
    for output in outputs.into_iter().filter(|output| !is_stream(output)) {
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
        scratch_beside(&place).map_err(|cause| Error::file("write", output, &cause))?;
        seen.push(place);
    }
    Ok(())
}

/// Replaces `path` with `bytes` in one step. `-` is standard output.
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
        let scratch = scratch_beside(&place)?;
        fill_buffered(scratch.as_file(), fill)?;
        if let Ok(old) = fs::metadata(&place) {
            scratch.as_file().set_permissions(old.permissions())?;
        }
        scratch.persist(&place).map(drop).map_err(|failure| failure.error)
    };
    let name = if path == Path::new("-") { Path::new("standard output") } else { path };
    attempt().map_err(|cause| Error::file("write", name, &cause))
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
    // The shell may have opened an ordinary file behind these names, as with `2>> log`.
    let is_standard = is_standard_output(path) || ["/dev/stderr", "/dev/fd/2"].map(Path::new).contains(&path);
    is_standard || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

pub fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(&path)
}

/// The file that `path` means, through links, whether or not it exists yet.
fn resolve(path: &Path) -> PathBuf {
    let follow = |path: &PathBuf| path.read_link().ok().map(|target| folder_of(path).join(target));
    let path = std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last().unwrap_or_default();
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
