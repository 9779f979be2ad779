//! Whole rules from text, and the `.rule` file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::definitions::{Definition, MOST_DEFINITIONS, Rule};
use super::parse::{Parsed, Parser};
use super::tokens::Token;
use super::tree::FORMAL;
use crate::error::{Error, Result};
use crate::input::terms::MOST_INDEX;
use crate::input::{Diagnostic, Source};
use crate::number::Number;

const VERSION: u32 = 1;
const HEADING: &str = "# totc rule, format ";
/// Room for a million initial values.
pub const MOST_BYTES: u64 = 16 << 20;

impl Rule {
    /// rule = expression | (definition | initial values), split by `;`, `,` or lines
    pub fn parse(source: &Source) -> Result<Self> {
        if let Some(version) = source.text.lines().next().and_then(|line| line.strip_prefix(HEADING))
            && version.trim().parse().is_ok_and(|version: u32| version > VERSION)
        {
            let message = format!("this rule is from a newer totc (this one reads format {VERSION})");
            return Err(Diagnostic::new(source.span_of(version), message).into_error(source));
        }
        let rule = Self::parse_within(source, &source.text, &|_| false)?;
        rule.expanded().map_err(|cause| Error::input(format!("{}: {cause}", source.name)))?;
        Ok(rule)
    }

    /// One that is a `part` of the source, and may call the sequences that are `known` elsewhere. It has terms only
    /// [with those as helpers](Self::with_helpers).
    pub fn parse_within(source: &Source, part: &str, is_known: &dyn Fn(&str) -> bool) -> Result<Self> {
        let parsed = Parser::new(part).and_then(|parser| rule(parser, is_known));
        parsed.map_err(|fault| fault.moved(source.span_of(part).start).into_error(source))
    }

    /// The text of a `.rule` file, with `notes` as comments.
    pub fn to_file(&self, notes: &str) -> String {
        let notes: String = notes.lines().map(|line| format!("# {line}\n")).collect();
        format!("{HEADING}{VERSION}\n{notes}{}\n", self.to_string().replace("; ", "\n"))
    }
}

impl std::str::FromStr for Rule {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(&Source::new("rule", text))
    }
}

impl Serialize for Rule {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Rule {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// For each name, its initial values by index, each with the place where it was given.
type Initial<'a> = BTreeMap<&'a str, BTreeMap<i64, (Number, Token<'a>)>>;

fn rule(mut parser: Parser, is_known: &dyn Fn(&str) -> bool) -> Parsed<Rule> {
    let mut heads = heads(&parser.tokens);
    let has_heads = !heads.is_empty();
    for token in parser.tokens.iter().filter(|token| token.is_word() && is_known(token.text)) {
        heads.entry(token.text).or_insert(1);
    }
    if !(has_heads || parser.peek(0).is_word() && parser.peek(1).text == "(" && has_bare_equals(&parser.tokens)) {
        parser.defined = Some(heads);
        let body = parser.body(&["n".into()])?;
        return if parser.eat("") { Ok(Rule::formula(0, body)) } else { Err(parser.unexpected("the end")) };
    }
    parser.defined = Some(heads);
    let (mut definitions, mut initial) = (Vec::<(Definition, Token)>::new(), Initial::new());
    while !parser.eat("") {
        let name = parser.name()?;
        parser.expect("(")?;
        if !parser.peek(0).is_word() {
            initial_values(&mut parser, &name, initial.entry(name.text).or_default())?;
        } else if definitions.iter().any(|(_, other)| other.text == name.text) {
            return Err(name.fault(format!("`{}` is defined twice", name.text)));
        } else if definitions.len() == MOST_DEFINITIONS {
            return Err(name.fault(format!("a rule has at most {MOST_DEFINITIONS} definitions")));
        } else {
            definitions.push((definition(&mut parser, &name)?, name));
        }
        let is_decimal = parser.peek(1).is_number();
        if !(parser.eat(";") || parser.eat(",") || !is_decimal && parser.eat(".") || parser.peek(0).starts_line) {
            return Err(parser.unexpected("an operator or `;`"));
        }
    }
    for (name, values) in initial {
        let place = &values.values().next().expect("an entry has a value").1;
        match definitions.iter_mut().find(|(_, own)| own.text == name) {
            Some((definition, _)) if definition.parameters.len() == 1 && !definition.is_series() => {
                attach(definition, &values)?;
            }
            _ => return Err(place.fault(format!("`{name}` has this value, but no formula `{name}(n) = …`"))),
        }
    }
    match &definitions[0] {
        (main, name) if main.parameters.len() > 1 || main.is_series() => {
            let example = if main.is_series() { "[x^n] A(x)" } else { "T(row(n), column(n))" };
            Err((name.fault("the first definition is the sequence, and has one index"))
                .with_help(format!("begin with one such as `a(n) = {example}`")))
        }
        _ => Ok(Rule::new(definitions.into_iter().map(|(definition, _)| definition).collect())),
    }
}

/// The names that the text defines, with their numbers of parameters. A call may come before its definition.
fn heads<'a>(tokens: &[Token<'a>]) -> BTreeMap<&'a str, usize> {
    let head = |at: usize| {
        let rest = tokens.get(at + 2..).filter(|_| tokens[at].is_word() && tokens[at + 1].text == "(")?;
        let length = rest.iter().position(|token| !token.is_word() && token.text != ",")?;
        let is_head = length > 0 && rest[length].text == ")" && rest[length + 1].text == "=";
        is_head.then(|| (tokens[at].text, length.div_ceil(2)))
    };
    (0..tokens.len()).rev().filter_map(head).collect()
}

/// Whether some `=` stands outside all brackets, as none does in a lone expression.
fn has_bare_equals(tokens: &[Token]) -> bool {
    let mut depth = 0i64;
    tokens.iter().any(|token| {
        depth += i64::from(token.text == "(") - i64::from(token.text == ")");
        depth == 0 && token.text == "="
    })
}

/// definition = name "(" name, … ")" "=" expression ("for" name (">=" | ">") index)?
fn definition(parser: &mut Parser, name: &Token) -> Parsed<Definition> {
    let mut parameters = Vec::new();
    if parser.eat(FORMAL) {
        parameters.push(FORMAL.into());
    } else {
        while parameters.is_empty() || parser.eat(",") {
            parameters.push(parser.variable(&parameters)?);
        }
    }
    if !parser.eat(")") {
        return Err(parser.unexpected("`)`").with_help("define the term at n, as in `a(n) = 2*a(n-1), a(0) = 1`"));
    }
    parser.expect("=")?;
    let (body, mut first) = (parser.body(&parameters)?, None);
    if parameters.len() == 1 && &*parameters[0] != FORMAL && parser.eat("for") {
        parser.expect(&parameters[0])?;
        let is_strict = parser.eat(">");
        if !is_strict {
            parser.expect(">=")?;
        }
        first = Some(index(parser)? + i64::from(is_strict));
    }
    Ok(Definition { name: name.text.into(), parameters, first, initial: Vec::new(), body })
}

/// initial values = name "(" index (".." index)? ")" "=" number, …
fn initial_values<'a>(
    parser: &mut Parser<'a>,
    name: &Token<'a>,
    values: &mut BTreeMap<i64, (Number, Token<'a>)>,
) -> Parsed<()> {
    let from = index(parser)?;
    let to = if parser.eat("..") { index(parser)? } else { from };
    if to < from {
        return Err(name.fault("these indices run backwards"));
    }
    parser.expect(")").and_then(|()| parser.expect("="))?;
    for at in from..=to {
        if at > from {
            parser.expect(",")?;
        }
        if values.insert(at, (literal(parser)?, name.clone())).is_some() {
            return Err(name.fault(format!("{}({at}) is given twice", name.text)));
        }
    }
    Ok(())
}

fn attach(definition: &mut Definition, values: &BTreeMap<i64, (Number, Token)>) -> Parsed<()> {
    let (&first, (_, start)) = values.first_key_value().expect("an entry has a value");
    let missing = |at: i64, place: &Token| place.fault(format!("{}({at}) is missing", place.text));
    if let Some((at, (_, (_, place)))) = (first..).zip(values).find(|(at, (given, _))| at != *given) {
        return Err(missing(at, place));
    }
    let next = first + values.len() as i64;
    match definition.first {
        Some(from) if from > next => return Err(missing(next, start)),
        Some(from) if from < first => return Err(missing(from, start)),
        _ => {}
    }
    (definition.first, definition.initial) = (Some(first), values.values().map(|(value, _)| value.clone()).collect());
    Ok(())
}

fn literal(parser: &mut Parser) -> Parsed<Number> {
    let start = parser.peek(0).clone();
    parser.body(&[])?.simplified().number().cloned().ok_or_else(|| start.fault("expected an integer or a fraction"))
}

fn index(parser: &mut Parser) -> Parsed<i64> {
    let start = parser.peek(0).clone();
    let index = literal(parser)?.small().filter(|index| (-MOST_INDEX..=MOST_INDEX).contains(index));
    index.ok_or_else(|| start.fault("an index is an integer, of at most 2^62"))
}
