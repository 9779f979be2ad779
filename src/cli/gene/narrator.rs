//! Events as they are printed.

use std::io::{self, Write};

use super::options::OutputOptions;
use crate::world::gene::{Cause, Event, Integer, Process, TICKS_PER_SECOND};

/// A line of a trace shows this much of the stack.
const TRACED_DEPTH: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Lines,
    /// The shouted values alone.
    Bytes,
    /// The `events` field that opens the JSON object.
    Json,
}

pub struct Narrator {
    form: Form,
    /// Whether births, deaths and shouts are shown. Traces always are.
    tells_all: bool,
    has_spoken: bool,
}

impl Narrator {
    /// `None` when the options ask for no events at all.
    pub fn new(options: &OutputOptions) -> Option<Self> {
        let (form, tells_all) = match options {
            OutputOptions { json: true, .. } => (Form::Json, options.events),
            OutputOptions { text: true, .. } => (Form::Bytes, true),
            _ => (Form::Lines, !options.summary),
        };
        (tells_all || !options.trace.is_empty()).then_some(Self { form, tells_all, has_spoken: false })
    }

    pub fn begin(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.form == Form::Json { write!(out, "\"events\":[") } else { Ok(()) }
    }

    pub fn tell(&mut self, out: &mut dyn Write, tick: u64, process: &Process, event: Event) -> io::Result<()> {
        if !self.tells_all && !matches!(event, Event::Executed { .. } | Event::Resumed) {
            return Ok(());
        }
        let has_spoken = std::mem::replace(&mut self.has_spoken, true);
        match (self.form, event) {
            (Form::Lines, _) => write_line(out, tick, process, event),
            (Form::Bytes, Event::Shouted(value)) => out.write_all(&[value]),
            (Form::Bytes, _) => Ok(()),
            (Form::Json, _) => {
                out.write_all(if has_spoken { b"," } else { b"" })?;
                write_object(out, tick, process, event)
            }
        }
    }

    /// Makes way for the summary.
    pub fn finish(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.form {
            Form::Json => write!(out, "],"),
            Form::Lines if self.has_spoken => writeln!(out),
            _ => Ok(()),
        }
    }
}

/// `1500` ticks as `1.500`.
pub fn in_seconds(ticks: u64) -> String {
    format!("{}.{:03}", ticks / TICKS_PER_SECOND, ticks % TICKS_PER_SECOND)
}

fn write_line(out: &mut dyn Write, tick: u64, process: &Process, event: Event) -> io::Result<()> {
    let Process { identity, stack, .. } = process;
    write!(out, "{:>8}  #{} ", in_seconds(tick), identity.pid)?;
    match event {
        Event::Born => match identity.parents {
            None => writeln!(out, "starts: {}", identity.sex),
            Some([lower, higher]) => {
                writeln!(out, "is born to #{lower} and #{higher}: {}, generation {}", identity.sex, identity.generation)
            }
        },
        Event::Died(cause) => {
            let how = match cause {
                Cause::Finished => "at the end of its code",
                Cause::Age => "of old age (--max-age)",
                Cause::Stack => "of too deep a stack (--max-stack)",
                Cause::Integer => "of too large an integer (--max-bits)",
                Cause::Culled => "to make room (--max-population)",
            };
            writeln!(out, "dies {how}: {stack}")
        }
        Event::Shouted(value @ b' '..=b'~') => writeln!(out, "shouts {value} '{}'", char::from(value)),
        Event::Shouted(value) => writeln!(out, "shouts {value}"),
        Event::Executed { place, instruction } => {
            let blocked = if process.is_blocked() { " and waits" } else { "" };
            writeln!(out, "{:>3}: {:<10} {}{blocked}", place + 1, instruction.to_string(), top_of(stack.values()))
        }
        Event::Resumed => writeln!(out, "     {:<10} {}", "goes on", top_of(stack.values())),
    }
}

fn top_of(values: &[Integer]) -> String {
    let (hidden, shown) = values.split_at(values.len().saturating_sub(TRACED_DEPTH));
    let more = (!hidden.is_empty()).then(|| format!("({} more)", hidden.len()));
    format!("[{}]", more.into_iter().chain(shown.iter().map(Integer::to_string)).collect::<Vec<_>>().join(", "))
}

/// Written directly, since serde_json has no integers past 128 bits. No string in it needs escaping.
fn write_object(out: &mut dyn Write, tick: u64, process: &Process, event: Event) -> io::Result<()> {
    let Process { identity, stack, .. } = process;
    write!(out, r#"{{"tick":{tick},"pid":{},"event":"#, identity.pid)?;
    match (event, identity.parents) {
        (Event::Born, None) => write!(out, r#""start","sex":"{}""#, identity.sex),
        (Event::Born, Some(parents)) => {
            write!(
                out,
                r#""birth","sex":"{}","parents":{parents:?},"generation":{}"#,
                identity.sex, identity.generation
            )
        }
        (Event::Died(cause), _) => write!(out, r#""death","cause":"{}","stack":{stack}"#, cause.name()),
        (Event::Shouted(value), _) => write!(out, r#""shout","value":{value}"#),
        (Event::Executed { place, instruction }, _) => {
            write!(out, r#""step","place":{},"instruction":"{instruction}","stack":{stack}"#, place + 1)
        }
        (Event::Resumed, _) => write!(out, r#""resume","stack":{stack}"#),
    }?;
    write!(out, "}}")
}
