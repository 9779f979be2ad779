//! Compiles `runtime/`, which the binary carries to link Cranelift's objects with, adds the commit to the version,
//! and hashes the sources for the keys of caches.

use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=runtime");
    println!("cargo::rerun-if-changed=src");
    let mut sources = DefaultHasher::new();
    hash_files(Path::new("src"), &mut sources)?;
    println!("cargo::rustc-env=TOTC_SOURCES={:x}", sources.finish());
    if let Some(commit) = commit().as_ref().and_then(|commit| commit.get(..9)) {
        // Two builds of one release may search differently, so a cluster must be able to tell them apart.
        println!("cargo::rustc-env=CARGO_PKG_VERSION={}+{commit}", env::var("CARGO_PKG_VERSION")?);
    }
    let mut command = cc::Build::new().opt_level(2).debug(false).pic(true).try_get_compiler()?.to_command();
    // Any compiler may link it later, so it must be machine code that needs only the C library. These come after
    // CFLAGS, and so undo it.
    command.args(["-fno-lto", "-fno-sanitize=all", "-c", "runtime/start.c", "-o"]);
    let status = command.arg(PathBuf::from(env::var("OUT_DIR")?).join("runtime.o")).status()?;
    if status.success() { Ok(()) } else { Err(format!("{command:?} failed: {status}").into()) }
}

fn hash_files(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        return fs::read(path).map(|bytes| hasher.write(&bytes));
    }
    // An editor's lock may be a link to nothing.
    let entries = fs::read_dir(path).into_iter().flatten().map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    paths.iter().try_for_each(|path| hash_files(path, hasher))
}

/// From the record that `cargo package` leaves, or from git. Sources with neither have none.
fn commit() -> Option<String> {
    if let Ok(record) = fs::read_to_string(".cargo_vcs_info.json") {
        return record.split('"').skip_while(|&part| part != "sha1").nth(2).map(str::to_owned);
    }
    // Sources that were unpacked inside another repository must not take that one's commit.
    Path::new(".git").exists().then_some(())?;
    let ask = |arguments: &[&str]| {
        let answer = Command::new("git").arg("rev-parse").args(arguments).output().ok()?;
        answer.status.success().then(|| String::from_utf8_lossy(&answer.stdout).trim().to_owned())
    };
    for path in ["HEAD", "logs/HEAD"].into_iter().filter_map(|name| ask(&["--git-path", name])) {
        if Path::new(&path).exists() {
            println!("cargo::rerun-if-changed={path}");
        }
    }
    ask(&["HEAD"])
}
