//! A toten program on rows of inputs. `runtime/cases.c` does the same in an executable.

use super::engine::Runner;
use super::output::Output;
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::input::rows::Rows;
use crate::ir::{Ending, Limits, Outcome};

/// The rows that gave too few values.
#[derive(Default)]
pub struct Failures {
    halted: u64,
    out_of_fuel: u64,
}

/// Each row has `limits` to itself.
pub fn run(runner: &mut Runner, rows: &Rows, limits: Limits, output: &Output) -> (Outcome, Failures) {
    let (mut failures, mut fuel_used) = (Failures::default(), 0u64);
    for row in rows.iter_wide() {
        let (values, outcome) = limits.collect(|fuel, print| runner.run(&row, fuel, print));
        failures.halted += u64::from(outcome.ending == Ending::Halt);
        failures.out_of_fuel += u64::from(outcome.ending == Ending::Fuel);
        fuel_used = fuel_used.saturating_add(outcome.fuel_used);
        if !output.row(&values, limits.max_output.unwrap_or(0) as usize, outcome) {
            break;
        }
    }
    (Outcome { ending: if failures.out_of_fuel > 0 { Ending::Fuel } else { Ending::Halt }, fuel_used }, failures)
}

impl Failures {
    pub fn report(&self, console: &Console) -> Status {
        for (count, what) in [(self.halted, "halted with too few values"), (self.out_of_fuel, "ran out of fuel")] {
            if count > 0 {
                console.note(format_args!("{} {what}", crate::report::counted(count, "row")));
            }
        }
        if self.out_of_fuel > 0 { Status::BudgetSpent } else { Status::Done }
    }
}
