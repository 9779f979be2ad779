//! Folders of programs, and the names that a generation's files have.

use std::path::{Path, PathBuf};

use super::Muto;
use super::breed::Member;
use super::hill::MOST_PROGRAMS;
use crate::error::{Error, Result};
use crate::report::grouped;

/// The instructions of all the programs of one folder.
const MOST_INSTRUCTIONS: usize = 1 << 28;

#[derive(Clone, Debug)]
pub struct Program {
    pub path: PathBuf,
    pub name: String,
    pub muto: Muto,
}

/// The names and paths of what `folder` holds, except for hidden files.
pub(super) fn entries(folder: &Path) -> Result<Vec<(String, PathBuf)>> {
    let unreadable = |cause| Error::file("read the folder", folder, &cause);
    let mut entries = Vec::new();
    for entry in folder.read_dir().map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if !name.starts_with('.') {
            entries.push((name, entry.path()));
        }
    }
    Ok(entries)
}

/// Reads every file in `folder`, of which there must be one. They are ordered by name, or by rank if they have one.
pub fn read_programs(folder: &Path, mill_size: usize) -> Result<Vec<Program>> {
    let (folders, mut files): (Vec<_>, Vec<_>) = entries(folder)?.into_iter().partition(|(_, path)| path.is_dir());
    let refusal = |reason: String| Error::input(format!("{} holds {reason}", folder.display()));
    if files.is_empty() {
        let help = match folders.iter().max_by_key(|(name, _)| (name.len(), name)) {
            Some((_, inner)) => format!("folders within it are not searched; name one, such as {}", inner.display()),
            None => "put each muto in a file of its own there, or name another folder with -dir".to_owned(),
        };
        return Err(refusal("no programs".to_owned()).with_help(help));
    }
    if files.len() > MOST_PROGRAMS {
        return Err(refusal(format!("more than the limit of {} programs", grouped(MOST_PROGRAMS as u64))));
    }
    files.sort_by_cached_key(|(name, _)| (parse_file_name(name).map(|(rank, ..)| rank), name.clone()));
    let mut instructions = 0;
    let read = |(name, path): (String, PathBuf)| {
        // Opening a pipe would wait for ever.
        if path.exists() && !path.is_file() {
            return Err(refusal(format!("{name}, which is not a regular file")));
        }
        let muto = Muto::read(&path, mill_size)?;
        instructions += muto.ops().len();
        if instructions > MOST_INSTRUCTIONS {
            return Err(refusal(format!("more than the limit of {} instructions", grouped(MOST_INSTRUCTIONS as u64))));
        }
        Ok(Program { path, name, muto })
    };
    files.into_iter().map(read).collect()
}

impl Program {
    /// A file from an earlier run keeps its ancestor and its count of mutations.
    pub fn to_member(&self) -> Member {
        let (_, ancestor, mutations) = parse_file_name(&self.name).unwrap_or((0, &self.name, 0));
        Member { mutations, ..Member::founder(ancestor, self.muto.clone()) }
    }
}

/// `rank` counts from 1.
pub fn file_name(rank: usize, member: &Member) -> String {
    format!("{rank:03}-{}-{}", member.ancestor, member.mutations)
}

/// The rank, ancestor and mutations that [`file_name`] wrote.
pub(super) fn parse_file_name(name: &str) -> Option<(u64, &str, u64)> {
    let (rank, rest) = name.split_once('-').filter(|(rank, _)| rank.len() >= 3)?;
    let (ancestor, mutations) = rest.rsplit_once('-')?;
    Some((rank.parse().ok()?, ancestor, mutations.parse().ok()?))
}
