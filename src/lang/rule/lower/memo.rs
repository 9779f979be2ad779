//! Code that keeps a definition's values, so that a recurrence takes linear time.

use super::formula::Writer;
use crate::ir::{Builder, Operator, Relation, Value};
use crate::lang::rule::Definition;

/// Each definition has two arrays from here on. Those before are the library's.
pub const FIRST_ARRAY: usize = 2;
/// An entry of a hash table is the next in its chain, its hash, its value and then its arguments.
const HEADER: i64 = 3;

/// For fixed lags: the terms from `start` are computed in turn up to `index`, so no call goes deep.
///
/// With a `window`, nothing else reads them, and only so many need be kept.
pub fn in_order(
    writer: &mut Writer,
    definition: &Definition,
    start: i64,
    window: Option<usize>,
    terms: i64,
    index: Value,
) -> Value {
    let (code, count) = (&mut writer.code, terms + 1);
    let mask = window.map_or(-1, |window| (window + 1).next_power_of_two() as i64 - 1);
    let (wanted, length) = (code.sub(index, start), code.length(count));
    let is_first_call = code.test(length, Relation::Eq, 0);
    code.begin_if(is_first_call);
    code.resize(count, 1);
    code.resize(terms, mask + 1);
    code.end_if();

    let filling = code.begin_loop();
    let done = code.get(count, 0);
    let is_there = code.test(wanted, Relation::Lt, done);
    code.break_if(is_there, filling);
    let n = code.add(done, start);
    let term = writer.within(&definition.parameters, &[n], &definition.body);
    let code = &mut writer.code;
    let (place, next) = (code.wrapping(Operator::And, done, mask), code.add(done, 1));
    if window.is_none() {
        code.resize(terms, next);
    }
    code.set(terms, place, term);
    code.set(count, 0, next);
    code.end_loop(filling);
    let place = code.wrapping(Operator::And, wanted, mask);
    code.get(terms, place)
}

/// For any other: a hash table with chains. A link is the place of an entry's end, so 0 is no entry.
pub fn hashed(writer: &mut Writer, definition: &Definition, heads: i64, arguments: &[Value]) -> Value {
    let (code, entries, size) = (&mut writer.code, heads + 1, HEADER + arguments.len() as i64);
    let field = |code: &mut Builder, link: Value, place: i64| {
        let at = code.wrapping(Operator::Add, link, place - size);
        code.get(entries, at)
    };
    let hash = hash(code, arguments);
    let head = |code: &mut Builder, hash: Value| {
        let buckets = code.length(heads);
        let mask = code.wrapping(Operator::Sub, buckets, 1);
        code.wrapping(Operator::And, hash, mask)
    };
    let chain = |code: &mut Builder, link: Value| {
        let own = field(code, link, 1);
        let (bucket, start) = (head(code, own), code.wrapping(Operator::Sub, link, size));
        let next = code.get(heads, bucket);
        code.set(entries, start, next);
        code.set(heads, bucket, link);
    };

    // There are always more buckets than entries.
    let (words, buckets) = (code.length(entries), code.length(heads));
    let count = code.wrapping(Operator::Div, words, size);
    let is_full = code.test(count, Relation::Ge, buckets);
    code.begin_if(is_full);
    let (is_new, more) = (code.test(buckets, Relation::Eq, 0), code.mul(buckets, 2));
    let buckets = code.select(is_new, 1024, more);
    code.resize(heads, 0);
    code.resize(heads, buckets);
    let (each, number) = code.begin_for(1, count);
    let link = code.mul(number, size);
    chain(code, link);
    code.end_loop(each);
    code.end_if();

    let bucket = head(code, hash);
    let first = code.get(heads, bucket);
    let cursor = code.variable(first);
    let walk = code.begin_loop();
    let (link, is_end) = (code.value(cursor), code.test(cursor, Relation::Eq, 0));
    code.break_if(is_end, walk);
    let next = field(code, link, 0);
    code.assign(cursor, next);
    for (place, &argument) in (HEADER..).zip(arguments) {
        let key = field(code, link, place);
        let differs = code.test(key, Relation::Ne, argument);
        code.continue_if(differs, walk);
    }
    let known = field(code, link, 2);
    code.give(known);
    code.end_loop(walk);

    let value = writer.within(&definition.parameters, arguments, &definition.body);
    let code = &mut writer.code;
    let start = code.length(entries);
    let link = code.add(start, size);
    code.resize(entries, link);
    for (place, &word) in (1..).zip([hash, value].iter().chain(arguments)) {
        let at = code.wrapping(Operator::Add, start, place);
        code.set(entries, at, word);
    }
    chain(code, link);
    value
}

/// Neighbouring indices stay neighbours, which suits the cache, and the high bits of a far one count too.
fn hash(code: &mut Builder, arguments: &[Value]) -> Value {
    let mut hash = arguments[0];
    for &argument in &arguments[1..] {
        let spread = code.wrapping(Operator::Mul, hash, 0x9e37_79b9);
        hash = code.wrapping(Operator::Add, spread, argument);
    }
    for shift in [32, 16] {
        let high = code.wrapping(Operator::Shr, hash, shift);
        hash = code.wrapping(Operator::Xor, hash, high);
    }
    hash
}
