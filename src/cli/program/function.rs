//! `--function NAME`: a program as one function, for other programs to call.

use super::form::Program;
use super::input::Input;
use super::machine::Machine;
use crate::backend::{self, Target};
use crate::cli::console::Console;
use crate::error::{Error, Result};
use crate::input::{Source, display_name};
use crate::ir::Level;
use crate::lang::{Format, Lowering, MAX_FILE_BYTES, clgp, toten};
use crate::table::Model;

#[derive(Clone, Copy)]
pub enum Form<'a> {
    C,
    Header,
    Object(&'a Target),
}

pub struct Function<'a> {
    pub name: &'a str,
    pub form: Form<'a>,
    pub level: Level,
}

impl Function<'_> {
    pub fn of(&self, input: &Input, machine: &Machine, console: &Console) -> Result<Vec<u8>> {
        let (name, level) = (self.name, self.level);
        let program = if input.format()? == Format::Clgp {
            let source = Source::read(input.path()?, MAX_FILE_BYTES)?;
            if Model::is_in(&source) {
                let model = Model::parse(&source)?;
                return self.as_text(|| model.to_c(name), || model.to_c_header(name));
            }
            Program::Clgp(clgp::parse(&source)?)
        } else {
            input.read(console)?
        };
        let lowering = Lowering { word: machine.word_for(&program)?, metered: true, level };
        let module = || program.lower_with_inputs(lowering, toten::MOST_INPUTS);
        match (&program, self.form) {
            // It is most likely a model that was cut short.
            (Program::Clgp(words), _) if words.is_empty() => {
                Err(Error::input(format!("{} holds no words", display_name(input.path()?))))
            }
            (Program::Clgp(words), _) => {
                let comment = "/* Compiled by totc. The row holds the inputs, from R0 up. */";
                let function = || backend::c_function(&clgp::lower_whole(words, level), name);
                self.as_text(
                    || Ok(format!("{comment}\n\n#include <stdint.h>\n\n{}", function())),
                    || Ok(backend::c_header(name, &format!("{comment}\nint32_t {name}(const int32_t *row);"))),
                )
            }
            (_, Form::Object(target)) => backend::function_object(&module()?, name, target),
            _ => self.as_text(|| backend::c_reentrant(&module()?, name), || Ok(backend::reentrant_header(name))),
        }
    }

    fn as_text(&self, c: impl FnOnce() -> Result<String>, header: impl FnOnce() -> Result<String>) -> Result<Vec<u8>> {
        match self.form {
            Form::C => c().map(Vec::from),
            Form::Header => header().map(Vec::from),
            Form::Object(_) => Err(Error::usage("a CLGP function is written as C, which any compiler takes")
                .with_help("use `--emit c` and `--emit header`")),
        }
    }
}
