//! Executables, through the system's C compiler: `$CC`, or else `cc`.

use std::path::Path;
use std::process::Stdio;
use std::{fs, io};

use super::{Target, c_program, object};
use crate::error::{Error, Result};
use crate::ir::{Limits, Module};

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));
/// The most lines of a failing compiler's complaints that are passed on.
const MOST_SHOWN: usize = 20;

/// The bytes of an executable, compiled from C.
pub fn executable_from_c(module: &Module, limits: Limits) -> Result<Vec<u8>> {
    // A program in parts keeps its variables in memory, where the costlier passes find little.
    let level = if module.functions.len() > 1 { 1 } else { 2 };
    build(&[("program.c", c_program(module, limits).as_bytes())], level)
}

/// The bytes of an executable whose code is Cranelift's. The C compiler only links it.
pub fn executable_from_object(module: &Module, limits: Limits) -> Result<Vec<u8>> {
    build(&[("program.o", &object(module, limits, &Target::default())?), ("runtime.o", RUNTIME)], 2)
}

fn build(inputs: &[(&str, &[u8])], level: u32) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir().map_err(|cause| Error::file("write in", &std::env::temp_dir(), &cause))?;
    let compiler = find_compiler(folder.path(), level)?;
    let (mut command, name) = (compiler.to_command(), compiler.path());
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

fn find_compiler(scratch: &Path, level: u32) -> Result<cc::Tool> {
    let mut build = cc::Build::new();
    build.target(env!("TOTC_TARGET")).host(env!("TOTC_TARGET")).out_dir(scratch);
    build.opt_level(level).debug(false).cargo_metadata(false).cargo_warnings(false);
    build.try_get_compiler().map_err(|cause| Error::input(format!("cannot find a C compiler: {cause}")))
}

fn missing(name: &Path, cause: &io::Error) -> Error {
    Error::file("run the C compiler", name, cause)
        .with_help("install one, or name it in CC; `totc run` and `--jit` need none")
}
