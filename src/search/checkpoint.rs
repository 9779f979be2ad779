//! A search's state on disk.
//!
//! The file is two lines of JSON: a header, then the state that the header's checksum covers.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::lock::Lock;
use crate::error::{Error, Result};
use crate::input;
use crate::report::file;

const FORMAT: &str = "totc checkpoint";
/// Format 2 has rules, terms of any size and populations in its states, which a reader of format 1 would call damage.
const VERSION: u32 = 2;
const MAX_BYTES: u64 = 1 << 30;

/// What every version's header starts with.
#[derive(Serialize, Deserialize)]
struct Format {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Header {
    #[serde(flatten)]
    format: Format,
    command: String,
    seed: u64,
    problem: Problem,
    checksum: u32,
}

/// Everything but the seed and the budget that decides a search's course, by the name that a person knows it by.
type Problem = serde_json::Map<String, serde_json::Value>;

/// A checkpoint file, tied to one problem. No other run can open it while this one lives.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    path: PathBuf,
    command: &'static str,
    problem: Problem,
    seed: u64,
    _lock: Arc<Lock>,
}

impl Checkpoint {
    /// Ties `path` to the problem that the JSON object `problem` describes, and refuses a file that belongs to another.
    ///
    /// Without a `seed`, the one in the file goes on, or else a fresh one.
    pub fn open(path: &Path, command: &'static str, problem: serde_json::Value, seed: Option<u64>) -> Result<Self> {
        let serde_json::Value::Object(problem) = problem else { panic!("a problem is described by a JSON object") };
        if file::is_stream(path) {
            return Err(Error::input(format!("checkpoint {} is no ordinary file", path.display()))
                .with_help("a checkpoint is read back, so it cannot be a device, a pipe or standard output"));
        }
        let lock = Lock::take(path).map_err(|cause| Error::file("write", path, &cause))?.ok_or_else(|| {
            Error::input(format!("checkpoint {} is in use by another run", path.display()))
                .with_help("wait for that run to end, or name another file")
        })?;
        let mut checkpoint = Self { path: path.to_owned(), command, problem, seed: 0, _lock: Arc::new(lock) };
        let saved_seed = checkpoint.read()?.map(|(header, _)| header.seed);
        if let (Some(saved), Some(given)) = (saved_seed, seed)
            && saved != given
        {
            return Err(checkpoint.refusal(&format!("belongs to a run with --seed {saved}")));
        }
        checkpoint.seed = saved_seed.or(seed).unwrap_or_else(crate::random::fresh_seed);
        Ok(checkpoint)
    }

    /// One entry of the problem that the file at `path` belongs to, if that is a checkpoint.
    pub fn stored(path: &Path, name: &str) -> Option<serde_json::Value> {
        let bytes = (!file::is_stream(path)).then(|| input::read_bytes(path, MAX_BYTES).ok())??;
        serde_json::from_slice::<Header>(bytes.split(|&byte| byte == b'\n').next()?).ok()?.problem.remove(name)
    }

    pub fn seed(&self) -> u64 {
        self.seed
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// The saved state, or `None` when there is no file yet.
    pub fn load<State: DeserializeOwned>(&self) -> Result<Option<State>> {
        let Some((_, body)) = self.read()? else { return Ok(None) };
        serde_json::from_slice(&body).map_err(|cause| self.refusal(&format!("is damaged: {cause}")))
    }

    pub fn save<State: Serialize>(&self, state: &State) -> Result<()> {
        let body = serde_json::to_vec(state).expect("a search's state is plain data");
        let header = Header {
            format: Format { format: FORMAT.to_owned(), version: VERSION },
            command: self.command.to_owned(),
            seed: self.seed,
            problem: self.problem.clone(),
            checksum: checksum(self.seed, &body),
        };
        file::write_with(&self.path, |out| {
            serde_json::to_writer(&mut *out, &header)?;
            [b"\n", &body[..], b"\n"].iter().try_for_each(|part| out.write_all(part))
        })
    }

    fn read(&self) -> Result<Option<(Header, Vec<u8>)>> {
        if !self.path.exists() {
            return Ok(None);
        }
        let bytes = input::read_bytes(&self.path, MAX_BYTES)?;
        let (head, body) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap_or(bytes.len()));
        match serde_json::from_slice::<Format>(head) {
            Ok(found) if found.format == FORMAT && found.version > VERSION => {
                let version = found.version;
                return Err(self.refusal(&format!("is from a newer totc (format {version}; this one reads {VERSION})")));
            }
            Ok(found) if found.format == FORMAT => {}
            _ if head.windows(FORMAT.len()).any(|window| window == FORMAT.as_bytes()) => {}
            _ => return Err(self.refusal("is not a totc checkpoint")),
        }
        // A journal's entries follow the second line.
        let body = body.trim_ascii().split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii();
        let header = serde_json::from_slice::<Header>(head).ok().filter(|h| h.checksum == checksum(h.seed, body));
        let header = header.ok_or_else(|| self.refusal("is damaged: its contents do not match its checksum"))?;
        if header.command != self.command {
            return Err(self.refusal(&format!("belongs to `totc {}`", header.command)));
        }
        let mut names = self.problem.keys().chain(header.problem.keys());
        if let Some(name) = names.find(|&name| self.problem.get(name) != header.problem.get(name)) {
            return Err(self.refusal(&format!("belongs to another search: it differs in {name}")));
        }
        Ok(Some((header, body.to_vec())))
    }

    /// The error for a file that cannot be used, which is then never written.
    pub fn refusal(&self, reason: &str) -> Error {
        Error::input(format!("checkpoint {} {reason}", self.path.display()))
            .with_help("the file is untouched; name another one, or delete it to start afresh")
    }
}

fn checksum(seed: u64, body: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&seed.to_le_bytes());
    hasher.update(body);
    hasher.finalize()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_state_comes_back_with_its_seed_and_other_files_are_refused_by_cause() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run");
        let open = |command, terms, seed| Checkpoint::open(&path, command, json!({ "the terms": terms }), seed);
        let first = open("evolve", 1, Some(7)).unwrap();
        assert_eq!(first.load::<Vec<u32>>().unwrap(), None);
        first.save(&vec![41, 42]).unwrap();
        assert!(open("evolve", 1, None).unwrap_err().to_string().contains("in use by another run"));
        drop(first);
        let again = open("evolve", 1, None).unwrap();
        assert_eq!((again.seed(), again.load().unwrap()), (7, Some(vec![41, 42])));
        drop(again);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);

        let refusal = |opened: Result<Checkpoint>| opened.unwrap_err().to_string();
        assert!(refusal(open("evolve", 2, None)).contains("differs in the terms"));
        assert!(refusal(open("evolve", 1, Some(8))).contains("--seed 7"));
        assert!(refusal(open("fit", 1, None)).contains("`totc evolve`"));
        let good = std::fs::read_to_string(&path).unwrap();
        for (text, cause) in [
            (good.replace("[41,42]", "[41,43]"), "is damaged"),
            (good[..40].to_owned(), "is damaged"),
            (good.replace("\"version\":2", "\"version\":3"), "newer totc"),
            ("mark 0\n".to_owned(), "not a totc checkpoint"),
        ] {
            std::fs::write(&path, text).unwrap();
            assert!(refusal(open("evolve", 1, None)).contains(cause), "{cause}");
        }
    }
}
