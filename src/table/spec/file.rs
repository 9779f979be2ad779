//! A specification in a C file. It is built with a `main` of ours and run as a process, so that it can neither crash
//! nor hang totc.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::token::{Declared, is_name, tokens};
use crate::error::{Error, Result};
use crate::input::{Diagnostic, Source};
use crate::search::Clock;

/// The one external function of a file.
pub struct Signature {
    pub name: String,
    pub result: Declared,
    pub parameters: Vec<(String, Declared)>,
}

impl Signature {
    pub fn of(source: &Source) -> Result<Self> {
        let (tokens, mut definitions) = (tokens(&source.text), Vec::new());
        let (mut depth, mut start) = (0usize, 0);
        for (at, &token) in tokens.iter().enumerate() {
            if token == "{"
                && depth == 0
                && tokens[start..at].ends_with(&[")"])
                && !tokens[start..at].contains(&"static")
            {
                definitions.push(&tokens[start..at - 1]);
            }
            depth = (depth + usize::from(token == "{")).saturating_sub(usize::from(token == "}"));
            if depth == 0 && matches!(token, ";" | "}") {
                start = at + 1;
            }
        }
        let split = definitions.into_iter().filter_map(|head| {
            let (before, parameters) = head.split_at(head.iter().position(|&token| token == "(")?);
            let (&name, result) = before.split_last()?;
            (name != "main").then_some((name, result, &parameters[1..]))
        });
        let functions: Vec<_> = split.collect();
        let &[(name, result, parameters)] = functions.as_slice() else {
            let message =
                format!("{} must define one external function, and it defines {}", source.name, functions.len());
            return Err(Error::input(message).with_help("declare its helpers `static`"));
        };
        let refuse = |token: &str, what: &str| {
            Diagnostic::new(source.span_of(token), format!("{what} has no type that a program can take"))
                .with_help(
                    "parameters are integers of up to 32 bits, such as uint16_t; the result may also be a double",
                )
                .into_error(source)
        };
        let parameter = |words: &[&str]| match words.split_last().map(|(&name, ty)| (name, Declared::of(ty))) {
            Some((name, Some(ty @ Declared::Integer { bits: ..=32, .. }))) if is_name(name) => {
                Ok((name.to_owned(), ty))
            }
            _ => Err(refuse(words.last().unwrap_or(&name), "this parameter")),
        };
        let result: Vec<&str> = result.iter().copied().filter(|&word| word != "extern").collect();
        Ok(Self {
            name: name.to_owned(),
            result: Declared::of(&result).ok_or_else(|| refuse(name, "the result of this function"))?,
            parameters: parameters.split(|&token| token == ",").map(parameter).collect::<Result<_>>()?,
        })
    }
}

/// With two arguments it runs so many inputs from a place in their order; with none, the rows on standard input. After
/// a crash it still writes the results so far, whose number tells which input it was.
const DRIVER: &str = r#"
#undef main
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
static TOTC_RESULT totc_results[4096];
static volatile int totc_count;
static void totc_flush(void) { fwrite(totc_results, sizeof *totc_results, totc_count, stdout); totc_count = 0; }
static void totc_crash(int cause) { totc_flush(); fflush(stdout); _Exit(cause); }
int main(int totc_argc, char **totc_argv) {
    enum { TOTC_WIDTH = sizeof totc_ranges / sizeof *totc_ranges };
    uint32_t totc_row[TOTC_WIDTH];
    unsigned long long totc_place = totc_argc > 2 ? strtoull(totc_argv[1], 0, 10) : 0;
    unsigned long long totc_left = totc_argc > 2 ? strtoull(totc_argv[2], 0, 10) : 0;
    signal(SIGFPE, totc_crash), signal(SIGSEGV, totc_crash), signal(SIGILL, totc_crash), signal(SIGABRT, totc_crash);
    for (int totc_at = TOTC_WIDTH; totc_at--;) {
        unsigned long long totc_size = totc_ranges[totc_at][1] - totc_ranges[totc_at][0] + 1ull;
        totc_row[totc_at] = totc_ranges[totc_at][0] + totc_place % totc_size;
        totc_place /= totc_size;
    }
    while (totc_argc > 2 ? totc_left-- > 0 : fread(totc_row, sizeof totc_row, 1, stdin) == 1) {
        totc_results[totc_count] = TOTC_CALL;
        if (++totc_count == 4096) totc_flush();
        for (int totc_at = TOTC_WIDTH; totc_at-- && totc_row[totc_at]++ == totc_ranges[totc_at][1];)
            totc_row[totc_at] = totc_ranges[totc_at][0];
    }
    totc_flush();
    return fflush(stdout) != 0;
}
"#;

#[derive(Debug)]
pub struct Executable(tempfile::TempDir);

impl Executable {
    /// `ranges` has the first and the last value of each parameter.
    pub fn build(source: &Source, path: &Path, signature: &Signature, ranges: &[(i64, i64)]) -> Result<Self> {
        let folder = tempfile::tempdir().map_err(|cause| Error::file("write in", &std::env::temp_dir(), &cause))?;
        let ends: Vec<String> =
            ranges.iter().map(|&(low, high)| format!("{{{}u, {}u}}", low as u32, high as u32)).collect();
        let argument =
            |(at, range): (usize, &(i64, i64))| format!("{}totc_row[{at}]", if range.0 < 0 { "(int32_t)" } else { "" });
        let head = format!(
            "#define TOTC_RESULT {}\n#define TOTC_CALL {}({})\nstatic const uint32_t totc_ranges[][2] = {{{}}};",
            if signature.result == Declared::Real { "double" } else { "uint32_t" },
            signature.name,
            ranges.iter().enumerate().map(argument).collect::<Vec<_>>().join(", "),
            ends.join(", ")
        );
        let driver = folder.path().join("driver.c");
        // The compiler gets the text as it was decoded, under the file's own name, and finds its headers beside it.
        let name = path.file_name().unwrap_or_default().to_string_lossy().replace(['"', '\\', '\n'], "_");
        let text = format!("#include <stdint.h>\n#line 1 \"{name}\"\n{}\n\n{head}{DRIVER}", source.text);
        fs::write(&driver, text).map_err(|cause| Error::file("write", &driver, &cause))?;
        let whole_path = std::path::absolute(path).map_err(|cause| Error::file("read", path, &cause))?;
        let flags = ["-fwrapv", "-ffp-contract=off", "-w", "-Dmain=totc_unused_main", "-iquote"];
        let mut command = crate::backend::c_compiler(&["-O2"]);
        command
            .args(flags)
            .args([&whole_path.with_file_name(""), &driver])
            .args(["-lm", "-o"])
            .arg(folder.path().join("spec"));
        let ran = command.stdin(Stdio::null()).output().map_err(|cause| {
            Error::file("run the C compiler", Path::new(command.get_program()), &cause)
                .with_help("install one, or name it in CC")
        })?;
        if !ran.status.success() {
            let said: String =
                String::from_utf8_lossy(&ran.stderr).lines().take(20).flat_map(|line| ["\n  ", line]).collect();
            return Err(Error::input(format!("{} does not compile{said}", path.display())));
        }
        Ok(Self(folder))
    }

    /// What it writes for these `arguments` and this `input`, or `None` if the clock runs out first.
    pub fn run(&self, arguments: &[u64], input: &[u8], clock: &Clock) -> Result<Option<Vec<u8>>> {
        let work = || {
            let [rows, results] = [(); 2].map(|()| tempfile::NamedTempFile::new_in(self.0.path()));
            let (rows, results) = (rows?, results?);
            fs::write(&rows, input)?;
            let mut command = Command::new(self.0.path().join("spec"));
            command.args(arguments.iter().map(u64::to_string)).stdin(File::open(&rows)?).stdout(results.reopen()?);
            let mut child = command.stderr(Stdio::null()).spawn()?;
            while child.try_wait()?.is_none() && clock.expired().is_none() {
                std::thread::sleep(Duration::from_millis(1));
            }
            if clock.expired().is_some() {
                return child.kill().and(child.wait()).map(|_| None);
            }
            fs::read(&results).map(Some)
        };
        work().map_err(|cause| Error::file("run the specification in", self.0.path(), &cause))
    }
}
