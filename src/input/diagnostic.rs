//! Errors that show their line with a caret under the place.

use std::ops::Range;

use super::Source;
use crate::error::{Error, ErrorKind, Result};

/// More than this many errors in one file mean that it is the wrong file.
const MOST_SHOWN: usize = 20;
/// Characters kept on each side of the place, since a line may be a whole program.
const CONTEXT: usize = 60;

/// One fault at one place in a [`Source`].
#[derive(Clone, Debug)]
pub struct Diagnostic {
    span: Range<usize>,
    message: String,
    help: Option<String>,
}

impl Diagnostic {
    /// `span` is a range of bytes, as [`Source::span_of`] gives.
    pub fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// For one that was found in a part of a text, which starts so many bytes in.
    pub fn moved(self, by: usize) -> Self {
        Self { span: self.span.start + by..self.span.end + by, ..self }
    }

    pub fn into_error(self, source: &Source) -> Error {
        Error::new(ErrorKind::Syntax, self.render(source))
    }

    fn render(&self, source: &Source) -> String {
        let (before, rest) = source.text.split_at(self.span.start);
        let line = before.matches('\n').count() + 1;
        let left = before.rsplit('\n').next().unwrap_or("");
        let right = rest.split('\n').next().unwrap_or("");
        let column = left.chars().count();
        let carets = right[..self.span.len().min(right.len())].chars().count().clamp(1, CONTEXT);

        let left = if column > CONTEXT { format!("…{}", tail(left, column - CONTEXT)) } else { left.to_owned() };
        let shown = printable(&left, usize::MAX) + &printable(right, carets + CONTEXT);
        let gutter = " ".repeat(line.to_string().len());
        let (indent, carets) = (" ".repeat(left.chars().count()), "^".repeat(carets));
        let message = printable(&self.message, 4 * CONTEXT);
        let help = self.help.as_ref().map_or(String::new(), |help| format!("\nhelp: {help}"));
        let place = format!("{}:{line}:{}", source.name, column + 1);
        format!("{place}: error: {message}\n  {line} | {shown}\n  {gutter} | {indent}{carets}{help}")
    }
}

fn tail(text: &str, skipped: usize) -> String {
    text.chars().skip(skipped).collect()
}

/// Control characters would move the caret or drive the terminal.
fn printable(text: &str, most: usize) -> String {
    let mut shown: String = text.chars().take(most).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(most).is_some() {
        shown.push('…');
    }
    shown
}

/// Collects the faults of one file, so that they are all reported in one run.
#[derive(Debug, Default)]
pub struct Diagnostics {
    shown: Vec<Diagnostic>,
    total: usize,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.total += 1;
        if self.shown.len() < MOST_SHOWN {
            self.shown.push(diagnostic);
        }
    }

    /// `Ok` when nothing was pushed.
    pub fn finish(self, source: &Source) -> Result<()> {
        if self.total == 0 {
            return Ok(());
        }
        let mut parts: Vec<String> = self.shown.iter().map(|diagnostic| diagnostic.render(source)).collect();
        if self.total > parts.len() {
            parts.push(format!("{}: and {} more errors", source.name, self.total - parts.len()));
        }
        Err(Error::new(ErrorKind::Syntax, parts.join("\n\n")))
    }
}

/// A help line for a `word` that is none of `names`: the nearest of them, or else the list.
pub fn suggest<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let names: Vec<&str> = names.into_iter().collect();
    let word: String = word.chars().take(CONTEXT).flat_map(char::to_lowercase).collect();
    let nearest =
        names.iter().map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name)).min_by_key(|c| c.0);
    match nearest {
        Some((distance, name)) if distance <= name.len().max(word.len()).div_ceil(3) => {
            format!("did you mean `{name}`?")
        }
        _ => {
            let more = if names.len() > 24 { ", …" } else { "" };
            format!("use one of: {}{more}", names[..names.len().min(24)].join(", "))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_shows_its_place_and_remedy() {
        let source = Source::new("count.tot", "mark 0\ninc 0\n\tpritn 0\n");
        let fault = Diagnostic::new(14..19, "unknown opcode `pritn`").with_help(suggest("pritn", ["inc", "print"]));
        let wanted =
            "count.tot:3:2: error: unknown opcode `pritn`\n  3 |  pritn 0\n    |  ^^^^^\nhelp: did you mean `print`?";
        assert_eq!(fault.into_error(&source).to_string(), wanted);
    }

    #[test]
    fn long_lines_and_floods_of_errors_are_cut() {
        let source = Source::new("f", "é".repeat(100_000));
        let mut faults = Diagnostics::default();
        (0..1000).for_each(|i| faults.push(Diagnostic::new(2000 + 2 * i..2002 + 2 * i, "bad")));
        let text = faults.finish(&source).unwrap_err().to_string();
        assert!(text.starts_with("f:1:1001: error: bad") && text.ends_with("and 980 more errors"));
        assert!(text.len() < 10_000);
    }
}
