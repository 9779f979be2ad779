//! Compiles `runtime/`, which the binary carries to link Cranelift's objects with.

use std::{env, path::PathBuf};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=runtime");
    println!("cargo::rustc-env=TOTC_TARGET={}", env::var("TARGET")?);
    let mut command = cc::Build::new().opt_level(2).debug(false).pic(true).try_get_compiler()?.to_command();
    // Any compiler may link it later, so it must be machine code that needs only the C library. These come after
    // CFLAGS, and so undo it.
    command.args(["-fno-lto", "-fno-sanitize=all", "-c", "runtime/start.c", "-o"]);
    let status = command.arg(PathBuf::from(env::var("OUT_DIR")?).join("runtime.o")).status()?;
    if status.success() { Ok(()) } else { Err(format!("{command:?} failed: {status}").into()) }
}
