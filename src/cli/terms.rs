//! `totc terms`: the exact terms of a rule.

use std::io::Write;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use dashu_int::UBig;

use super::console::Console;
use super::files::file_or_stdin;
use super::options::LibraryOptions;
use super::status::Status;
use crate::api::terms::{self, Request, Shortfall};
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::values::{count, seconds};
use crate::lang::rule::{MOST_BYTES, Rule};
use crate::number::Number;
use crate::report::file;
use crate::sequence::library::Choice;

const TICK: Duration = Duration::from_millis(25);
const BUFFER: usize = 1 << 16;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc terms \"binomial(2*n, n)/(n + 1)\"
  totc terms A000041 --count 50
  totc terms answer.rule --count 1000 --bfile
  totc terms answer.rule --from 1e18 --count 1 --mod 10^9+7")]
pub struct Args {
    /// A .rule file, a rule itself, or a name in the library such as A000041; `-` or none reads standard input
    #[arg(allow_hyphen_values = true)]
    rule: Option<String>,

    /// How many terms to give
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = count)]
    count: u64,

    /// The index of the first [default: the rule's own first]
    #[arg(long, value_name = "INDEX", allow_hyphen_values = true, value_parser = terms::integer)]
    from: Option<Number>,

    /// Give each term modulo this number
    #[arg(long = "mod", value_name = "M", value_parser = terms::modulus)]
    modulus: Option<UBig>,

    /// Put its index before each term, as in an OEIS b-file
    #[arg(long, conflicts_with = "json")]
    bfile: bool,

    /// Stop after this long, with status 3
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    time: Duration,

    #[command(flatten)]
    library: LibraryOptions,

    /// Print the rule, the terms as strings, and why they end, as JSON
    #[arg(long)]
    json: bool,
}

/// A word that is plainly meant as a file's name is not taken for a rule when there is no such file.
fn read(given: Option<&str>, library: &Choice) -> Result<Rule> {
    let path = file_or_stdin(given.map(Path::new), "a rule")?;
    let has_extension = path
        .extension()
        .is_some_and(|end| !end.is_empty() && end.as_encoded_bytes().iter().all(u8::is_ascii_alphabetic));
    let is_name = |text: &str| text == "-" || path.is_file() || has_extension || text.starts_with('/');
    match given {
        Some(text) if text.starts_with("--") => Err(Error::usage(format!("unknown option `{text}`; see --help"))),
        Some(text) if !is_name(text) => library.rule(&Source::new("rule", text)),
        _ => library.rule(&Source::read(path, MOST_BYTES)?),
    }
}

/// What has been computed and not yet written.
struct Sink {
    text: Vec<u8>,
    /// Of the next term.
    index: Number,
    is_closed: bool,
    failure: Option<Error>,
}

impl Sink {
    fn flush(&mut self) -> Result<()> {
        if self.failure.is_none() && !self.text.is_empty() {
            self.failure = file::write("-".as_ref(), &self.text).err();
        }
        self.text.clear();
        self.failure.clone().map_or(Ok(()), Err)
    }
}

/// The terms are computed on a thread of their own, since a long one cannot be stopped. It ends with the process.
pub fn run(args: Args, console: &Console) -> Result<Status> {
    let rule = read(args.rule.as_deref(), &args.library.open()?)?;
    let request = Request::new(&rule, args.from, args.count, args.modulus)?;
    let (interrupt, started, mut text) = (console.catch_interrupt(), Instant::now(), Vec::new());
    if args.json {
        let (rule, from) = (serde_json::json!(rule), serde_json::json!(request.from));
        text.extend(format!("{{\"rule\":{rule},\"from\":{from},\"terms\":[").bytes());
    }
    let sink = Arc::new(Mutex::new(Sink { text, index: request.from.clone(), is_closed: false, failure: None }));
    let (shared, own, cancel, (sender, receiver)) =
        (Arc::clone(&sink), rule.clone(), interrupt.clone(), mpsc::channel());
    let work = move || {
        let (mut line, mut index) = (Vec::new(), request.from.clone());
        let mut take = |term: Number| {
            // Outside the lock, since the digits of a large term take long. Writing to memory cannot fail.
            let _ = match (args.json, args.bfile) {
                (true, _) => write!(line, "{}\"{term}\"", if index == request.from { "" } else { "," }),
                (_, true) => writeln!(line, "{index} {term}"),
                _ => writeln!(line, "{term}"),
            };
            index = &index + &Number::ONE;
            let mut sink = shared.lock().unwrap_or_else(PoisonError::into_inner);
            sink.text.append(&mut line);
            sink.index = index.clone();
            !sink.is_closed && (sink.text.len() < BUFFER || sink.flush().is_ok())
        };
        sender.send(terms::each_term(&own, &request, &cancel, &mut take))
    };
    let worker = std::thread::Builder::new().spawn(work);
    worker.map_err(|cause| Error::input(format!("cannot start a thread: {cause}")))?;
    let ending = loop {
        match receiver.recv_timeout(TICK) {
            Ok(ending) => break ending,
            Err(RecvTimeoutError::Disconnected) => panic!("the terms end with a reason"),
            Err(_) if interrupt.is_raised() || started.elapsed() >= args.time => break Err(Shortfall::Stopped),
            Err(_) => sink.lock().unwrap_or_else(PoisonError::into_inner).flush()?,
        }
    };

    let (end, status) = match ending {
        Ok(()) => ("count", Status::Done),
        Err(Shortfall::Stopped) if interrupt.is_raised() => ("interrupted", Status::Interrupted),
        Err(Shortfall::Stopped) => ("time", Status::BudgetSpent),
        Err(Shortfall::Fault(fault)) if fault.is_budget() => ("size", Status::BudgetSpent),
        Err(_) => ("undefined", Status::Done),
    };
    let mut sink = sink.lock().unwrap_or_else(PoisonError::into_inner);
    if args.json {
        sink.text.extend(format!("],\"end\":\"{end}\"}}\n").bytes());
    }
    sink.is_closed = true;
    sink.flush()?;
    match ending.map_err(|shortfall| shortfall.describe(&rule, &sink.index)) {
        Err(cause) if status == Status::Done && sink.index == rule.offset().into() => {
            return Err(Error::input(cause).with_help("if the sequence starts later, say where with --from"));
        }
        Err(cause) if status == Status::Done => return Err(Error::input(cause)),
        Err(cause) if end == "time" => console.note(format_args!("out of time: {cause}; --time allows more")),
        Err(cause) => console.note(cause),
        Ok(()) => {}
    }
    Ok(status)
}
