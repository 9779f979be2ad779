//! `totc completions` and `totc man-pages`: what a shell and `man` need, made from the options themselves.

use std::path::{Path, PathBuf};

use clap_complete::Shell;
use clap_mangen::Man;

use super::console::Console;
use super::status::Status;
use crate::error::{Error, Result};
use crate::report::file;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  totc completions bash > ~/.local/share/bash-completion/completions/totc")]
pub struct CompletionsArgs {
    /// The shell that is to complete totc's commands and options
    shell: Shell,
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  totc man-pages ~/.local/share/man/man1")]
pub struct PagesArgs {
    /// Where to write them; it is made if need be
    folder: PathBuf,
}

pub fn completions(args: &CompletionsArgs, mut command: clap::Command, console: &Console) -> Result<Status> {
    // The generator panics when a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "totc", &mut script);
    console.print_with(|out| out.write_all(&script)).map(|()| Status::Done)
}

pub fn pages(args: &PagesArgs, command: clap::Command) -> Result<Status> {
    std::fs::create_dir_all(&args.folder).map_err(|cause| Error::file("make", &args.folder, &cause))?;
    let mut command = command.disable_help_subcommand(true);
    command.build();
    write_pages(&command, &args.folder).map(|()| Status::Done)
}

fn write_pages(command: &clap::Command, folder: &Path) -> Result<()> {
    let page = Man::new(command.clone()).source(concat!("totc ", env!("CARGO_PKG_VERSION")));
    file::write_with(&folder.join(page.get_filename()), |out| page.render(out))?;
    command.get_subcommands().try_for_each(|inner| write_pages(inner, folder))
}
