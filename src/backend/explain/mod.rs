//! Pseudo-code: the structured form of a module, with its loops put as a person would put them.

mod algebra;
mod loops;
mod text;

use super::structure::{self, Stmt};
use crate::ir::{Function, Module};

/// The module as indented pseudo-code. It reads best when lowered with `Lowering::READABLE`.
pub fn explain(module: &Module) -> String {
    explain_with(module, &[])
}

/// Like [`explain`], with a name for each input.
pub fn explain_with(module: &Module, inputs: &[String]) -> String {
    let parts: Vec<String> = module.functions.iter().map(|function| text::write(&retell(function), inputs)).collect();
    if let [only] = &parts[..] {
        return only.clone();
    }
    if module.has_callables() || module.cells == 0 {
        let titled = |(index, part)| format!("f{index}:\n{part}");
        return parts.iter().enumerate().map(titled).collect::<Vec<_>>().join("\n");
    }
    let note =
        "# A long program, in parts. m[i] is a variable; the last two are the accumulator and where a part resumes.\n";
    let titled = parts.iter().enumerate().map(|(index, part)| format!("\npart {index}:\n{part}"));
    std::iter::once(note.to_owned()).chain(titled).collect()
}

pub(super) fn retell(function: &Function) -> Vec<Stmt> {
    let mut code = loops::refine(structure::counted(function));
    drop_last_stop(&mut code);
    code
}

/// Running off the end says as much.
fn drop_last_stop(code: &mut Vec<Stmt>) {
    code.pop_if(|last| *last == Stmt::Halt);
    if let Some(Stmt::If(_, yes, no)) = code.last_mut() {
        [yes, no].into_iter().filter(|arm| arm.len() > 1).for_each(drop_last_stop);
    }
}
