//! Compiles `runtime/`, which the binary carries to link Cranelift's objects with.

use std::{env, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=runtime");
    println!("cargo::rustc-env=TOTC_TARGET={}", env::var("TARGET")?);
    let mut build = cc::Build::new();
    let objects = build.file("runtime/start.c").opt_level(2).debug(false).pic(true).try_compile_intermediates()?;
    fs::copy(&objects[0], PathBuf::from(env::var("OUT_DIR")?).join("runtime.o"))?;
    Ok(())
}
