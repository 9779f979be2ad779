//! The entries of a library, each of which is read and tabulated only when it is first needed.

use std::fmt;
use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::table::Table;
use crate::input::Source;
use crate::lang::rule::{Definition, Expr, Function, Name, Reduction, Rule};
use crate::number::Number;
use crate::search::{Abandoned, Clock};
use crate::sequence::genome::{Entries, Id};

/// For choosing one entry of a library as large as totc's own. A rule that is shorter is priced as itself.
const CHOICE_BITS: f32 = 17.0;
/// Each call also pays for this share of all that it brings in, so that chains of calls stay short.
const WEIGHT_SHARE: f32 = 1.0 / 64.0;

/// No entry calls itself by way of others.
#[derive(Default)]
pub struct Library {
    entries: Vec<Entry>,
    ids: FxHashMap<Name, Id>,
}

struct Entry {
    name: Name,
    content: Content,
    table: OnceLock<Table>,
}

enum Content {
    /// As text, which is a tenth the size of the tree.
    Rule(Box<str>),
    /// It is only a list of terms: those of its table, and then these.
    Terms(Box<[Number]>),
}

/// Whether an entry may have this name. Single letters are for a rule's own definitions.
pub fn is_name(name: &str) -> bool {
    let is_reserved = Function::named(name).next().is_some()
        || Reduction::ALL.iter().any(|reduction| reduction.name() == name)
        || crate::lang::rule::KEYWORDS.contains(&name);
    let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    is_word && name.len() > 1 && !is_reserved
}

impl Library {
    pub fn ids(&self) -> std::ops::Range<Id> {
        0..self.entries.len() as Id
    }

    /// Adds an entry, or replaces one that no other calls. The `text` must be a rule, once all it calls is there.
    pub fn insert(&mut self, name: &str, text: &str) -> Id {
        self.put(name, Content::Rule(text.into()), OnceLock::new())
    }

    /// Adds an entry that has no rule, and no terms but those of its `table` and the `later` ones.
    pub(super) fn insert_terms(&mut self, name: &str, table: Table, later: Box<[Number]>) {
        self.put(name, Content::Terms(later), table.into());
    }

    fn put(&mut self, name: &str, content: Content, table: OnceLock<Table>) -> Id {
        let (name, next) = (Name::from(name), self.entries.len() as Id);
        let (id, entry) = (*self.ids.entry(name.clone()).or_insert(next), Entry { name, content, table });
        if id == next {
            self.entries.push(entry)
        } else {
            self.entries[id as usize] = entry
        }
        id
    }

    /// Empty for an entry that only lists its terms.
    pub fn text(&self, id: Id) -> &str {
        if let Content::Rule(text) = &self.entries[id as usize].content { text } else { "" }
    }

    /// It calls other entries by their names.
    pub fn rule(&self, id: Id) -> Rule {
        match &self.entries[id as usize].content {
            Content::Rule(text) => self.parse(text).expect("a library's rules were checked as they came in"),
            Content::Terms(later) => {
                let Table { offset, terms, .. } = self.table(id);
                let terms = terms.iter().map(|&term| term.into()).chain(later.iter().cloned());
                Rule::recurrence(*offset, terms.collect(), Expr::Apply(Function::Div, vec![1.into(), 0.into()]))
            }
        }
    }

    pub fn parse(&self, text: &str) -> crate::error::Result<Rule> {
        let source = Source::new("rule", text);
        Rule::parse_within(&source, &source.text, &|name| self.ids.contains_key(name))
    }

    /// One for each call of an entry in `rule`.
    pub fn callees(&self, rule: &Rule) -> Vec<Id> {
        let mut callees = Vec::new();
        let mut visit = |node: &Expr| match node {
            Expr::Call(name, _) if rule.definition(name).is_none() => callees.extend(self.id(name)),
            _ => {}
        };
        rule.definitions().iter().for_each(|Definition { body, .. }| body.visit(&mut visit));
        callees
    }

    /// The same rule, complete in itself; `None` if that takes more definitions than a rule may have.
    pub fn link(&self, rule: &Rule) -> Option<Rule> {
        rule.with_helpers(|name| self.id(name).map(|id| self.rule(id)))
    }

    /// The length of `rule` with each call at its price, and with all that it calls.
    pub fn lengths(&self, rule: &Rule) -> [f32; 2] {
        let (own, mut callees) = (rule.bits() as f32, self.callees(rule));
        callees.sort_unstable();
        callees.dedup();
        let sum = |each: &dyn Fn(Id) -> f32| callees.iter().map(|&id| each(id)).sum::<f32>();
        [own + sum(&|id| self.price(id) - 2.0), own + sum(&|id| self.table(id).weight)]
    }

    #[inline]
    pub fn table(&self, id: Id) -> &Table {
        self.entries[id as usize].table.get_or_init(|| {
            let rule = self.rule(id);
            Table::of(&rule, self.lengths(&rule), self, || self.link(&rule))
        })
    }

    /// Gives an entry a table that is known already.
    pub fn set_table(&self, id: Id, table: Table) {
        self.entries[id as usize].table.get_or_init(|| table);
    }

    pub fn known_table(&self, id: Id) -> Option<&Table> {
        self.entries[id as usize].table.get()
    }

    /// All entries, cheapest first.
    pub fn by_price(&self) -> Vec<Id> {
        let mut ids: Vec<Id> = self.ids().collect();
        ids.sort_by_cached_key(|&id| self.price(id).to_bits());
        ids
    }

    /// Makes every table. Those that are done stay, should the time run out.
    pub fn tabulate(&self, clock: &Clock) -> Result<(), Abandoned> {
        self.ids().into_par_iter().filter(|&id| self.known_table(id).is_none()).try_for_each(|id| {
            self.table(id);
            clock.check()
        })
    }
}

impl Entries for Library {
    fn id(&self, name: &str) -> Option<Id> {
        self.ids.get(name).copied()
    }

    fn name(&self, id: Id) -> &Name {
        &self.entries[id as usize].name
    }

    #[inline]
    fn terms(&self, id: Id) -> (i64, &[i64]) {
        let Table { offset, terms, .. } = self.table(id);
        (*offset, terms)
    }

    fn price(&self, id: Id) -> f32 {
        let Table { bits, weight, .. } = self.table(id);
        (bits + 2.0).min(CHOICE_BITS) + WEIGHT_SHARE * weight
    }
}

impl fmt::Debug for Library {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a library of {} entries", self.entries.len())
    }
}
