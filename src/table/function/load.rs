//! Reading a specification of any kind.

use std::path::Path;

use super::super::graph::Graph;
use super::super::model::Encoding;
use super::super::settings::Start;
use super::super::spec::expression::Type;
use super::super::spec::{Range, Spec};
use crate::error::Result;
use crate::lang::Format;
use crate::lang::clgp::REGISTERS;

/// `text` names a C file or a CLGP file, by their endings, or else is a C expression.
pub fn load_spec(text: &str, given: &[Range]) -> Result<Spec> {
    let path = Path::new(text);
    if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("c")) {
        return Spec::of_file(path, given);
    } else if !matches!(Format::of(path), Format::Clgp | Format::ClgpBin) {
        return Spec::of_expression(text, given);
    }
    let any = |name: String, is_unsigned: bool| {
        let low = if is_unsigned { 0 } else { i32::MIN.into() };
        Range { name, low, high: low + i64::from(u32::MAX) }
    };
    match Start::load(path)? {
        Start::Model(model) => {
            let is_unsigned = |encoding: &Encoding| *encoding == Encoding::Word { unsigned: true };
            // A function is its own specification only where it was shown to be right.
            let claimed = model.point().map(|point| &point.measures);
            let inputs = match claimed.filter(|measures| measures.ranges.len() == model.inputs.len()) {
                Some(measures) => measures.ranges.clone(),
                None => {
                    model.inputs.iter().map(|input| any(input.name.clone(), is_unsigned(&input.encoding))).collect()
                }
            };
            let result = if is_unsigned(&model.target.encoding) { Type::U32 } else { Type::I32 };
            Ok(Spec { result, ..Spec::of_program(text, model.program().clone(), inputs, given)? })
        }
        Start::Program(words) => {
            let (graph, root) = Graph::lift(&words, REGISTERS);
            let uses = graph.uses(root);
            let is_read = |register: usize| uses.get(register).is_some_and(|&uses| uses > 0);
            // Programs take their zeros from the highest registers, so those are inputs only if all below them are.
            let is_input = |&register: &usize| is_read(register) && (REGISTERS / 2 - 1..register).all(is_read);
            let count = (0..REGISTERS).rfind(is_input).map_or(1, |last| last + 1);
            let inputs = (0..count).map(|register| any(format!("R{register}"), false)).collect();
            let mut spec = Spec::of_program(text, words.into(), inputs, given)?;
            spec.notes.push(format!(
                "the inputs are taken to be in R0 to R{}, and the other registers to start at 0",
                count - 1
            ));
            Ok(spec)
        }
    }
}
