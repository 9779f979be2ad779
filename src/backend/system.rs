//! Executables, through the system's C compiler. Only `CC` and `CFLAGS` steer it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

use super::settings::Settings;
use super::{Target, c_program, object};
use crate::error::{Error, Result};
use crate::ir::Module;

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));
/// The most lines of a failing compiler's complaints that are passed on.
const MOST_SHOWN: usize = 20;

/// The bytes of an executable, compiled from C.
pub fn executable_from_c<'a>(module: &Module, settings: impl Into<Settings<'a>>) -> Result<Vec<u8>> {
    let settings = settings.into();
    let flags: &[&str] = match settings.debug {
        Some(_) => &["-g", "-O0"],
        // A program in parts keeps its variables in memory, where the costlier passes find little.
        None if module.functions.len() > 1 && !module.has_callables() => &["-O1"],
        None => &["-O2"],
    };
    build(&[("program.c", c_program(module, settings).as_bytes())], flags)
}

/// The bytes of an executable whose code is Cranelift's. The C compiler only links it.
pub fn executable_from_object<'a>(module: &Module, settings: impl Into<Settings<'a>>) -> Result<Vec<u8>> {
    build(&[("program.o", &object(module, settings, &Target::default())?), ("runtime.o", RUNTIME)], &[])
}

fn build(inputs: &[(&str, &[u8])], flags: &[&str]) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir().map_err(|cause| Error::file("write in", &env::temp_dir(), &cause))?;
    let mut command = c_compiler(flags);
    let name = &PathBuf::from(command.get_program());
    for (file, contents) in inputs {
        let path = folder.path().join(file);
        fs::write(&path, contents).map_err(|cause| Error::file("write", &path, &cause))?;
        command.arg(path);
    }
    let product = folder.path().join("program.exe");
    let ran = command.arg("-o").arg(&product).stdin(Stdio::null()).output().map_err(|cause| missing(name, &cause))?;
    if !ran.status.success() {
        let said = String::from_utf8_lossy(&ran.stderr);
        let said: String = said.lines().take(MOST_SHOWN).flat_map(|line| ["\n  ", line]).collect();
        return Err(Error::input(format!("the C compiler `{}` failed ({}){said}", name.display(), ran.status)));
    }
    fs::read(&product).map_err(|_| Error::input(format!("the C compiler `{}` made no executable", name.display())))
}

/// The system's C compiler, with `flags` and then the user's.
pub fn c_compiler(flags: &[&str]) -> Command {
    let mut words = words_of("CC").into_iter();
    let mut command = Command::new(words.next().unwrap_or_else(|| "cc".into()));
    command.args(words).args(flags).args(words_of("CFLAGS"));
    command
}

/// The variable split at blanks, as in `CC="ccache gcc"`, unless the whole of it names a file.
fn words_of(variable: &str) -> Vec<OsString> {
    let whole = env::var_os(variable).unwrap_or_default();
    if Path::new(&whole).is_file() {
        return vec![whole];
    }
    whole.to_string_lossy().split_whitespace().map(OsString::from).collect()
}

fn missing(name: &Path, cause: &io::Error) -> Error {
    Error::file("run the C compiler", name, cause)
        .with_help("install one, or name it in CC; `totc run` and `--jit` need none")
}
