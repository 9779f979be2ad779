//! From text to rows of numbers: comments, headings, labels, brackets and the spelling of a number.

use std::ops::Range;

use super::a_number;
use super::sequence::{MAX_TERMS, Reading, excerpt, fault, too_many};
use crate::number::Number;

const HOW_TO_WRITE: &str = "write integers or fractions split by commas, spaces or lines, such as 1, 3, 6, 10";
/// Reducing a fraction of this size takes seconds.
const MOST_DIGITS: usize = 1_000_000;
/// What a spreadsheet or a data frame writes where a value should be.
const FAILED_CELLS: [&str; 8] = ["#NUM!", "#N/A", "#VALUE!", "#DIV/0!", "#REF!", "NaN", "nan", "NA"];

/// The words that may stand before a sequence's own name in a comment.
const LEADS_TO_NAME: &str = "this is the a n b file bfile table terms values of for oeis sequence";

/// What stands between a number and the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gap {
    /// A comma and nothing else, which may also group thousands.
    BareComma,
    /// One space and nothing else, which may also group thousands.
    BareSpace,
    Semicolon,
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub value: Number,
    pub span: Range<usize>,
    pub gap: Gap,
}

/// The numbers of one line, or of one pair of brackets.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub numbers: Range<usize>,
    /// It ends in a single comma, as a wrapped list does.
    pub continues: bool,
}

#[derive(Debug, Default)]
pub(super) struct Scanned<'a> {
    pub numbers: Vec<Cell>,
    pub rows: Vec<Row>,
    /// The words before the numbers of a line, with the index of its first row.
    pub labels: Vec<(usize, &'a str)>,
    /// The last line of words above the numbers.
    pub heading: Option<&'a str>,
    /// The name in an opening comment, as b-files have it, or in the lines of an OEIS entry.
    pub commented_name: Option<String>,
    /// The index of the first term, where an OEIS entry gives it.
    pub offset: Option<Cell>,
    /// It is known to be a b-file.
    pub is_indexed: bool,
    /// It is known to hold terms alone, and their name.
    pub is_list: bool,
    /// Some row was written as `a(3) = 5`.
    pub assigns: bool,
    pub notes: Vec<String>,
    ellipsis: Option<Range<usize>>,
}

/// Scans a text that holds one sequence.
pub(super) fn document(text: &str) -> Reading<Scanned<'_>> {
    let mut scanner = Scanner { text, found: Scanned::default() };
    if text.lines().any(|line| line.starts_with("%S ")) {
        return scanner.oeis_entry();
    }
    let mut doubted = None;
    for (index, whole) in text.split('\n').enumerate() {
        let line = uncommented(whole);
        let opening = scanner.found.numbers.is_empty();
        if opening && scanner.found.commented_name.is_none() && line.is_empty() {
            let mut words = whole.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
            // Any other A-number in a comment is a reference to another sequence.
            let name = words.find(|word| !LEADS_TO_NAME.split(' ').any(|known| known.eq_ignore_ascii_case(word)));
            scanner.found.commented_name = name.filter(|word| word.len() == 7).and_then(a_number);
            scanner.found.is_indexed |= scanner.found.commented_name.is_some() || whole.contains("b-file");
        }
        if line.chars().all(|c| is_separator(c) || "-=+\"".contains(c)) {
            continue;
        }
        let outcome = scanner.line(line);
        if opening && scanner.is_heading(line, outcome.is_ok()) {
            if scanner.found.numbers.is_empty() && outcome.is_ok() || !line.contains(|c: char| c.is_ascii_digit()) {
                doubted = doubted.or(outcome.err());
            } else {
                doubted = outcome.err().or(doubted);
                scanner.found.notes.truncate(2);
                scanner.found.notes.push(format!("line {}, `{}`, was taken for a heading", index + 1, excerpt(line)));
            }
            let Scanned { commented_name, is_indexed, notes, .. } = scanner.found;
            scanner.found = Scanned { commented_name, is_indexed, notes, heading: Some(line), ..Scanned::default() };
        } else {
            outcome?;
        }
    }
    match doubted {
        Some(doubt) if scanner.found.numbers.is_empty() => Err(doubt),
        _ => scanner.finish(),
    }
}

/// Scans one line of a batch, where there are no headings.
pub(super) fn entry(text: &str) -> Reading<Scanned<'_>> {
    let mut scanner = Scanner { text, found: Scanned::default() };
    let line = uncommented(text);
    let (mut label, mut rest) = split_label(line);
    let cells: Vec<&str> = line.splitn(3, [',', ';', '\t']).collect();
    // In `Level 2,1,4,9` the commas are a spreadsheet's, and its first cell is the name.
    if let [name, second, _] = cells[..]
        && !label.is_empty()
        && a_number(label).is_none()
        && starts_number(second)
        && name.trim().strip_prefix(label).is_some_and(|last| last.strip_prefix(' ').is_some_and(is_digits))
    {
        (label, rest) = (name.trim(), &line[name.len()..]);
        let note = format!("`{}` was taken for the name; put `:` after a name that a term follows", excerpt(label));
        scanner.found.notes.push(note);
    }
    let between = &text[scanner.span(label).end..];
    let between = &between[..between.find(|c: char| c.is_ascii_digit()).unwrap_or(0)];
    if !label.is_empty() && between.matches([',', ';']).count() > 1 && !between.contains(char::is_alphabetic) {
        return fault(scanner.span(between), "a term is missing after the name", "fill it in, or remove a comma");
    }
    scanner.labelled(line, label, rest)?;
    scanner.found.is_list = true;
    scanner.finish()
}

pub(super) fn uncommented(line: &str) -> &str {
    // A spreadsheet's `#NUM!` or `#N/A` stands where a term should be, so it must not pass for a comment.
    let failed_cell = |at: usize| FAILED_CELLS.iter().any(|cell| line[at..].starts_with(cell));
    let hash = line.find('#').filter(|&at| !failed_cell(at));
    let line = &line[..hash.unwrap_or(line.len())];
    let line = line[..line.find("//").unwrap_or(line.len())].trim_matches(is_blank);
    if line == "\"" { &line[..0] } else { line }
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{1a}')
}

fn is_separator(c: char) -> bool {
    is_blank(c) || matches!(c, ',' | ';' | '|' | ':' | '，' | '、' | '；')
}

fn is_quote(c: char) -> bool {
    matches!(c, '"' | '\'' | '“' | '”' | '‘' | '’' | '`')
}

fn is_bracket(c: char) -> bool {
    matches!(c, '(' | ')' | '[' | ']' | '{' | '}' | '⟨' | '⟩')
}

fn is_minus(c: char) -> bool {
    matches!(c, '-' | '−' | '–' | '‐' | '‑' | '－')
}

fn ends_word(c: char) -> bool {
    is_separator(c) || is_bracket(c) || is_quote(c) || matches!(c, '…' | '⋯')
}

fn starts_number(text: &str) -> bool {
    text.trim_start_matches(|c| is_minus(c) || c == '+' || c == '.').starts_with(|c: char| c.is_ascii_digit())
}

fn digits_at(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && digits_at(text) == text.len()
}

/// Whether `text` reads as one number with `mark` between its thousands.
pub(super) fn is_grouped(text: &str, mark: fn(char) -> bool) -> bool {
    let mut groups = text.trim_start_matches(is_minus).split(mark);
    let first = groups.next().unwrap_or("");
    let leads = (1..=3).contains(&first.len()) && digits_at(first) == first.len() && !first.starts_with('0');
    leads && groups.clone().next().is_some() && groups.all(|group| group.len() == 3 && digits_at(group) == 3)
}

/// The value of the sign, the digits and the slash in `text`; `None` if it divides by zero.
fn value_of(text: &str) -> Option<Number> {
    text.parse().ok().or_else(|| {
        let plain: String = text.chars().filter(|&c| c.is_ascii_digit() || c == '/').collect();
        plain.parse().ok().map(|value: Number| if text.starts_with(is_minus) { -&value } else { value })
    })
}

/// Splits `a(3) = rest`, `a[3] = rest` or `a_3 = rest` into the index and the rest, when a number follows.
fn assignment(text: &str) -> Option<(&str, &str)> {
    let inside = text.trim_start_matches(char::is_alphabetic);
    let index = inside.strip_prefix(['(', '[', '_']).filter(|_| inside.len() < text.len())?;
    let rest = index.trim_start_matches(is_minus);
    let rest = Some(&rest[digits_at(rest)..]).filter(|_| digits_at(rest) > 0)?;
    let value = rest.trim_start_matches([')', ']']).trim_start().strip_prefix('=')?.trim_start();
    starts_number(value).then(|| (&index[..index.len() - rest.len()], value))
}

/// Splits off the words that open `line`: all before `=` or `:`, or else all before the first number.
fn split_label(line: &str) -> (&str, &str) {
    let bare = line.trim_start_matches(|c| is_quote(c) || is_separator(c));
    if !bare.starts_with(|c: char| c.is_alphabetic() || c == '%' || c == '_') || assignment(bare).is_some() {
        return (&line[..0], line);
    }
    let after_break = |&(at, c): &(usize, char)| ends_word(c) && starts_number(&bare[at + c.len_utf8()..]);
    let end = bare.find(['=', ':']).or_else(|| bare.char_indices().find(after_break).map(|(at, _)| at));
    // A failed cell after the name stands for a term.
    let is_failed = |rest: &str| FAILED_CELLS.contains(&rest.split([',', ';', '\t']).next().unwrap_or("").trim());
    let failed = bare.match_indices([',', ';', '\t']).map(|(at, _)| at).find(|&at| is_failed(&bare[at + 1..]));
    let (label, rest) = bare.split_at(end.into_iter().chain(failed).min().unwrap_or(bare.len()));
    (
        label.trim_end_matches(|c| is_separator(c) || is_quote(c) || "[{(".contains(c)),
        rest.trim_start_matches([':', '=']),
    )
}

struct Scanner<'a> {
    text: &'a str,
    found: Scanned<'a>,
}

impl<'a> Scanner<'a> {
    fn span(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr() as usize - self.text.as_ptr() as usize;
        start..start + part.len()
    }

    fn finish(self) -> Reading<Scanned<'a>> {
        if self.found.numbers.is_empty() {
            let place = self.found.heading.map_or(0..0, |heading| self.span(heading));
            return fault(place, "there are no terms here", HOW_TO_WRITE);
        }
        Ok(self.found)
    }

    /// Whether `line`, just scanned as the first, is words with too few numbers to be the start of the terms.
    fn is_heading(&self, line: &str, scanned_well: bool) -> bool {
        let label = split_label(line).0;
        let count = self.found.numbers.len();
        if !scanned_well {
            return !label.is_empty() && count < 3;
        }
        let opens_list = line.ends_with(',') && !line.ends_with(",,") && line.contains(['=', ':', '[', '{', '(']);
        let alone = self.span(line).end >= self.text.trim_end().len();
        !label.is_empty() && (count == 0 || count == 1 && !opens_list && !alone)
    }

    /// The OEIS's internal format: the terms are in `%S`, `%T` and `%U`, or with their signs in `%V`, `%W` and `%X`.
    fn oeis_entry(mut self) -> Reading<Scanned<'a>> {
        let with_terms = if self.text.lines().any(|line| line.starts_with("%V ")) { "VWX" } else { "STU" };
        for line in self.text.lines() {
            let Some((code, mut rest)) = line.strip_prefix('%').and_then(|line| line.split_once(' ')) else { continue };
            if let Some((name, after)) = rest.split_once(' ').filter(|(name, _)| a_number(name).is_some()) {
                if self.found.commented_name.get_or_insert_with(|| name.to_owned()) != name {
                    return fault(self.span(name), format!("a second entry, {name}, starts here"), "keep only one");
                }
                rest = after;
            }
            if code == "O" {
                let written = rest.split(',').next().unwrap_or(rest).trim();
                let value = written.parse().or_else(|_| self.not_a_number(written))?;
                self.found.offset = Some(Cell { value, span: self.span(written), gap: Gap::Other });
            } else if code.len() == 1 && with_terms.contains(code) {
                self.labelled(rest, "", rest)?;
            }
        }
        let numbers = 0..self.found.numbers.len();
        self.found = Scanned { rows: vec![Row { numbers, continues: false }], is_list: true, ..self.found };
        self.finish()
    }

    fn line(&mut self, line: &'a str) -> Reading<()> {
        let (label, rest) = split_label(line);
        self.labelled(line, label, rest)
    }

    fn labelled(&mut self, line: &'a str, label: &'a str, mut rest: &'a str) -> Reading<()> {
        if !label.is_empty() {
            self.found.labels.push((self.found.rows.len(), label));
        }
        // R starts each line with the position of its first value.
        if let Some((position, values)) = rest.strip_prefix('[').and_then(|inside| inside.split_once("] "))
            && digits_at(position) == position.len()
            && starts_number(values.trim_start())
        {
            rest = values;
        }
        while let Some(c) = rest.chars().next() {
            rest = if starts_number(rest) && c != '.' {
                self.number(rest)?
            } else if rest.starts_with("..") || rest.starts_with(". .") || matches!(c, '…' | '⋯') {
                let after = rest.trim_start_matches(['.', '…', '⋯', ' ']);
                if !self.found.numbers.is_empty() {
                    self.found.ellipsis = Some(self.span(rest[..rest.len() - after.len()].trim_end()));
                }
                after
            } else if let Some(after) = self.quoted_thousands(rest)? {
                after
            } else if let Some((index, value)) = assignment(rest) {
                self.end_row(false);
                self.found.assigns = true;
                self.push(index)?;
                value
            } else if let Some(after) = ["->", "=>", "→", "="].iter().find_map(|arrow| rest.strip_prefix(arrow)) {
                after
            } else if ends_word(c) || c == '.' && !starts_number(rest) || c == '\\' {
                self.punctuation(rest, c)?;
                &rest[c.len_utf8()..]
            } else {
                let (word, after) = rest.split_at(rest.find(ends_word).unwrap_or(rest.len()));
                match word {
                    "and" => {}
                    "etc" | "etc." | "?" => self.found.ellipsis = Some(self.span(word)),
                    _ => return self.not_a_number(word),
                }
                after
            };
        }
        self.end_row(line.ends_with(',') && !line.ends_with(",,"));
        Ok(())
    }

    fn punctuation(&mut self, rest: &str, c: char) -> Reading<()> {
        let (start, last) = (self.span(rest).start, self.found.numbers.last());
        let follows_number = last.is_some_and(|last| last.span.end == start);
        if let Some(last) = last.filter(|_| follows_number) {
            if c == ')' && self.text[..last.span.start].ends_with('(') && self.found.numbers.len() > 1 {
                let help = "write a negative term with a minus sign, and a positive one without brackets";
                return fault(last.span.clone(), "a number in round brackets may be negative", help);
            }
            let after = rest.strip_prefix(',').and_then(|after| after.trim_start().strip_prefix(','));
            let in_list = self.found.numbers.len() > self.row_start() + 1;
            if in_list && after.is_some_and(|after| starts_number(after.trim_start())) {
                return fault(
                    start..start + 2,
                    "a term is missing between two commas",
                    "fill it in, or remove a comma",
                );
            }
        }
        if matches!(c, ')' | ']' | '}') && self.found.numbers.len() > self.row_start() + 1 {
            self.end_row(false);
        }
        Ok(())
    }

    /// A spreadsheet puts `"1,234"` in quotes, which settles that it is one number, unless it is all that there is.
    fn quoted_thousands(&mut self, rest: &'a str) -> Reading<Option<&'a str>> {
        let Some((inside, after)) = rest.strip_prefix('"').and_then(|rest| rest.split_once('"')) else {
            return Ok(None);
        };
        let whole = inside.trim_end_matches(".00").trim_end_matches(".0");
        if !is_grouped(whole, |c| c == ',')
            || self.found.numbers.is_empty() && self.text[self.span(after).start..].trim().is_empty()
        {
            return Ok(None);
        }
        self.push(whole)?;
        Ok(Some(after))
    }

    /// Takes the number that starts `text`, and returns what follows it.
    fn number(&mut self, text: &'a str) -> Reading<&'a str> {
        let unsigned = text.strip_prefix(|c| is_minus(c) || c == '+').unwrap_or(text);
        let mut rest = &unsigned[digits_at(unsigned)..];
        // These marks never split terms, so they can only group digits.
        while let Some(group) =
            rest.strip_prefix(['_', '\'', '’', '\u{202f}', '\u{2009}']).filter(|g| digits_at(g) == 3)
        {
            rest = &group[3..];
        }
        if let Some(below) = rest.strip_prefix('/').filter(|below| digits_at(below) > 0) {
            rest = &below[digits_at(below)..];
        }
        let whole = &text[..text.len() - rest.len()];
        if let Some(fraction) = rest.strip_prefix('.') {
            let length = digits_at(fraction);
            if length != 3 && length > 0 && fraction[..length].bytes().all(|digit| digit == b'0') {
                rest = &fraction[length..];
            }
        }
        let full_stop = rest.strip_prefix('.').is_some_and(|after| digits_at(after) == 0);
        if digits_at(unsigned) == 0
            || !(rest.is_empty() || rest.starts_with(ends_word) || rest.starts_with('=') || full_stop)
        {
            return self.not_a_number(&text[..text.find(ends_word).unwrap_or(text.len())]);
        }
        self.push(whole)?;
        Ok(rest)
    }

    fn not_a_number<T>(&self, word: &str) -> Reading<T> {
        let (span, shown) = (self.span(word), excerpt(word));
        if is_grouped(word, |c| c == '.') {
            let message = format!("`{shown}` is ambiguous: the point may mark decimals or thousands");
            fault(span, message, "write whole numbers without a point")
        } else if starts_number(word) && word.contains(['e', 'E']) && word.parse::<f64>().is_ok() {
            let help = "write out every digit; in a spreadsheet, format the cells as text";
            fault(span, format!("`{shown}` may have been rounded"), help)
        } else if word.chars().all(is_minus) {
            fault(span, "this dash belongs to no number", "put a minus sign right before its digits")
        } else {
            fault(span, format!("`{shown}` is not a whole number or a fraction"), HOW_TO_WRITE)
        }
    }

    fn push(&mut self, written: &str) -> Reading<()> {
        let span = self.span(written);
        if written.len() > MOST_DIGITS {
            return fault(
                span,
                "this term is longer than the limit of 1,000,000 digits",
                "keep only the terms before it",
            );
        }
        let Some(value) = value_of(written) else { return fault(span, "this fraction divides by zero", HOW_TO_WRITE) };
        if let Some(ellipsis) = self.found.ellipsis.clone() {
            return fault(ellipsis, "terms are left out here", "write them in, or end the terms at this place");
        }
        if self.found.numbers.len() >= 2 * MAX_TERMS {
            return too_many(span);
        }
        let gap = match self.found.numbers.last().map_or("", |last| &self.text[last.span.end..span.start]) {
            "," => Gap::BareComma,
            " " | "\u{a0}" => Gap::BareSpace,
            between if between.trim_matches(' ') == ";" => Gap::Semicolon,
            _ => Gap::Other,
        };
        self.found.numbers.push(Cell { value, span, gap });
        Ok(())
    }

    fn row_start(&self) -> usize {
        self.found.rows.last().map_or(0, |row| row.numbers.end)
    }

    fn end_row(&mut self, continues: bool) {
        let numbers = self.row_start()..self.found.numbers.len();
        if !numbers.is_empty() {
            self.found.rows.push(Row { numbers, continues });
        }
    }
}
