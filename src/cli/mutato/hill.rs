//! `totc mutato hill`.

use std::io::{self, Write};
use std::path::PathBuf;

use super::options::SharedOptions;
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::values::within;
use crate::world::mutato::folder::{self, Program};
use crate::world::mutato::hill::{self, Contest, Record, Table, Watch};
use crate::world::mutato::{Muto, Rules};

#[derive(Debug, clap::Args)]
#[command(after_help = "A win scores 3 and a tie 1.

Examples:
  totc mutato hill -dir examples/mutato -fights 100 --table")]
pub struct Args {
    /// The folder of mutos, one in each file
    #[arg(long, value_name = "FOLDER", default_value = "./programs")]
    dir: PathBuf,

    /// Fights of each pair
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = within::<u32>(1..=u32::MAX.into()))]
    fights: u32,

    /// Also print who beats whom
    #[arg(long)]
    table: bool,

    #[command(flatten)]
    pub(super) shared: SharedOptions,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let rules = args.shared.rules(Rules::default());
    let contest = Contest { rules, fights: args.fights, seed: args.shared.seed.or_fresh() };
    let programs = folder::read_programs(&args.dir, rules.mill_size)?;
    if programs.len() < 2 {
        return Err(Error::input(format!("{} holds one program, and a hill needs two", args.dir.display())));
    }
    if !args.shared.json {
        console.note(format_args!("seed {}", contest.seed));
    }
    let mutos: Vec<&Muto> = programs.iter().map(|program| &program.muto).collect();
    let bar = console.progress(Some(hill::pairs_among(mutos.len()) as u64 * u64::from(args.fights)));
    bar.set_message("fights");
    let table = contest.hill(&mutos, 0, Watch { cancel: &console.catch_interrupt(), fought: &|more| bar.inc(more) });
    drop(bar);
    let Some(table) = table else { return Ok(Status::Interrupted) };
    let ranking = table.ranking();

    if args.shared.json {
        let names: Vec<&str> = programs.iter().map(|program| program.name.as_str()).collect();
        console.print_json(&table.report(contest, &names, &mutos, args.table))?;
        return Ok(Status::Done);
    }
    console.print_with(|out| {
        if args.table {
            write_table(out, &programs, &table, &ranking, args.fights)?;
        }
        let mut lines = ranking.iter();
        lines.try_for_each(|(index, record)| {
            writeln!(out, " result: {} scored {}", programs[*index].name, record.score())
        })
    })?;
    Ok(Status::Done)
}

fn write_table(
    out: &mut dyn Write,
    programs: &[Program],
    table: &Table,
    ranking: &[(usize, Record)],
    fights: u32,
) -> io::Result<()> {
    let rank_width = ranking.len().to_string().len();
    let name_width = programs.iter().map(|program| program.name.chars().count()).max().unwrap_or(0);
    let width = 2 + rank_width.max(fights.to_string().len());
    writeln!(out, "wins of each row against each column, out of {fights}")?;
    write!(out, "{:rank_width$} {:name_width$}", "", "")?;
    (1..=ranking.len()).try_for_each(|rank| write!(out, "{rank:width$}"))?;
    for (rank, &(row, _)) in (1..).zip(ranking) {
        write!(out, "\n{rank:rank_width$} {:name_width$}", programs[row].name)?;
        for &(column, _) in ranking {
            let cell = if row == column { "-".to_owned() } else { table.record(row, column).wins.to_string() };
            write!(out, "{cell:>width$}")?;
        }
    }
    writeln!(out, "\n")
}
