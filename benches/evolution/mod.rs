//! Whole evolutions on each engine, and beside DEAP. `compare.py` does the work, since DEAP is a Python library.

use std::process::Command;

pub fn run() {
    let python = std::env::var_os("PYTHON").unwrap_or("python3".into());
    let status = Command::new(python).args(["-c", include_str!("compare.py"), env!("CARGO_BIN_EXE_totc")]).status();
    if !status.is_ok_and(|status| status.success()) {
        println!("The comparison failed. It needs Python: set PYTHON to an interpreter.");
    }
}
