//! The words and signs of the IR's text.

use std::ops::{Range, RangeInclusive};

#[derive(Debug)]
pub struct SyntaxError {
    /// A range of bytes.
    pub span: Range<usize>,
    pub message: String,
}

pub type Parsed<T> = Result<T, SyntaxError>;

/// Each token is a slice of the text. The end of a line is one, and the end of the text is the empty one.
pub struct Tokens<'a> {
    text: &'a str,
    /// It starts with the next token.
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Self { text, rest: text };
        tokens.skip(0);
        while tokens.eat("\n") {}
        tokens
    }

    /// Passes so many bytes, and any blanks and comment after them.
    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        if self.rest.starts_with('#') {
            self.rest = self.rest.trim_start_matches(|c| c != '\n');
        }
    }

    pub fn peek(&self) -> &'a str {
        let run_of = |belongs: fn(char) -> bool| self.rest.len() - self.rest.trim_start_matches(belongs).len();
        let longest = run_of(|c| c.is_ascii_alphanumeric() || "._-".contains(c)).max(run_of(|c| "<=>!".contains(c)));
        &self.rest[..longest.max(self.rest.chars().next().map_or(0, char::len_utf8))]
    }

    /// The next token, if `read` makes something of it.
    fn take<T>(&mut self, wanted: impl FnOnce() -> String, read: impl FnOnce(&'a str) -> Option<T>) -> Parsed<T> {
        let token = self.peek();
        let meaning = read(token).ok_or_else(|| {
            let found = match token {
                "" => "the end of the text".to_owned(),
                "\n" => "the end of the line".to_owned(),
                _ => format!("`{token}`"),
            };
            self.error(token, format!("expected {}, and found {found}", wanted()))
        })?;
        self.skip(token.len());
        Ok(meaning)
    }

    pub fn eat(&mut self, wanted: &str) -> bool {
        let is_next = self.peek() == wanted;
        if is_next {
            self.skip(wanted.len());
        }
        is_next
    }

    pub fn expect(&mut self, wanted: &str) -> Parsed<&'a str> {
        self.take(|| format!("`{wanted}`"), |token| (token == wanted).then_some(token))
    }

    /// Also passes the empty lines that follow.
    pub fn end_line(&mut self) -> Parsed<()> {
        self.take(|| "the end of the line".to_owned(), |token| matches!(token, "" | "\n").then_some(()))?;
        while self.eat("\n") {}
        Ok(())
    }

    pub fn name(&mut self, what: &str) -> Parsed<&'a str> {
        self.take(|| what.to_owned(), |token| token.starts_with(|c: char| c.is_ascii_alphabetic()).then_some(token))
    }

    pub fn number(&mut self, range: RangeInclusive<i64>) -> Parsed<i64> {
        let wanted = || format!("a number from {} to {}", range.start(), range.end());
        self.take(wanted, |token| token.parse().ok().filter(|number| range.contains(number)))
    }

    /// The number in a name such as `f2`.
    pub fn numbered(&mut self, letter: char) -> Parsed<u32> {
        self.take(|| format!("a name such as `{letter}0`"), |token| token.strip_prefix(letter)?.parse().ok())
    }

    pub fn one_of<T>(&mut self, what: &str, choices: impl IntoIterator<Item = (impl AsRef<str>, T)>) -> Parsed<T> {
        let meaning = |token| choices.into_iter().find(|(name, _)| name.as_ref() == token).map(|(_, meaning)| meaning);
        self.take(|| what.to_owned(), meaning)
    }

    pub fn span(&self, token: &str) -> Range<usize> {
        let start = token.as_ptr().addr() - self.text.as_ptr().addr();
        start..start + token.len()
    }

    pub fn error(&self, token: &str, message: impl Into<String>) -> SyntaxError {
        SyntaxError { span: self.span(token), message: message.into() }
    }
}
