//! The manual's `console` blocks are run, page by page, and must print what they show.
//!
//! In what they show, a line `...` stands for any lines, and `…` for any text within a line. A command must succeed, so one
//! that is meant to fail goes on with `|| echo "status $?"`.

use std::path::Path;
use std::process::Command;

use crate::support::{Scratch, project_file, run};

/// Each command of a page, with the lines that follow it.
fn commands(page: &str) -> Vec<(&str, Vec<&str>)> {
    let mut found: Vec<(&str, Vec<&str>)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| !line.starts_with("```")) {
            match line.strip_prefix("$ ") {
                Some(command) => found.push((command, Vec::new())),
                None => found.last_mut().expect("a block starts with a command").1.push(line),
            }
        }
    }
    found
}

fn line_matches(shown: &str, printed: &str) -> bool {
    match shown.split_once('…') {
        None => shown.trim_end() == printed.trim_end(),
        Some((head, tail)) => printed.strip_prefix(head).is_some_and(|rest| {
            rest.char_indices().map(|(at, _)| at).chain([rest.len()]).any(|at| line_matches(tail, &rest[at..]))
        }),
    }
}

fn lines_match(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([], _) => printed.is_empty(),
        (["...", rest @ ..], _) => (0..=printed.len()).any(|skipped| lines_match(rest, &printed[skipped..])),
        ([first, rest @ ..], [line, later @ ..]) => line_matches(first, line) && lines_match(rest, later),
        (_, []) => false,
    }
}

/// What is wrong on a page.
fn faults(path: &Path) -> Vec<String> {
    let (page, scratch) = (std::fs::read_to_string(path).unwrap(), Scratch::new());
    assert!(
        Command::new("cp").arg("-R").arg(project_file("examples")).arg(scratch.path("")).status().unwrap().success()
    );
    let folder = Path::new(env!("CARGO_BIN_EXE_totc")).parent().unwrap();
    let fault = |(command, shown): (&str, Vec<&str>)| {
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).current_dir(scratch.path(""));
        shell.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
        let ran = run(shell, b"");
        (ran.status != 0 || !lines_match(&shown, &ran.stdout.lines().collect::<Vec<_>>()))
            .then(|| format!("{}: $ {command}\nstatus {}\n{}{}", path.display(), ran.status, ran.stdout, ran.stderr))
    };
    commands(&page).into_iter().filter_map(fault).collect()
}

fn pages() -> Vec<std::path::PathBuf> {
    let docs = std::fs::read_dir(project_file("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([project_file("README.md").into()])
        .collect()
}

#[test]
fn the_manual_shows_what_its_commands_print() {
    assert!(!lines_match(&["a…c", "..."], &["abd", "c"]) && lines_match(&["...", "a…c"], &["x", "abc"]));
    let faults: Vec<String> = pages().iter().flat_map(|page| faults(page)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_manual_links_only_to_what_exists() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in
            text.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains([':', ' ']))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{} links to {link}", page.display());
            let names = |heading: &str| {
                heading
                    .trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace([',', '`', '\'', '?'], "")
                    == anchor
            };
            let found = anchor.is_empty()
                || std::fs::read_to_string(&target).unwrap().lines().any(|line| line.starts_with('#') && names(line));
            assert!(found, "{} links to {link}", page.display());
        }
    }
}
