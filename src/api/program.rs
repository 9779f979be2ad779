//! Parsing, compiling and running toten.

use std::fmt;
use std::path::Path;

use crate::backend::{self, Effort, Jit};
use crate::error::{Error, Result};
use crate::input::Source;
use crate::ir::{self, Ending, Module, Outcome, Type};
use crate::lang::{Lowering, toten};
use crate::report::file;

/// A toten program. It displays as source text.
///
/// ```
/// use totc::{Ending, Limits, Program};
///
/// let program = Program::parse("mark 0\ninc 0\nprint 0\nup 1")?;
/// let run = program.run(Limits::default().max_output(3))?;
/// assert_eq!((run.output, run.end), (vec![1, 2, 3], Ending::Output));
/// # Ok::<(), totc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub(crate) code: toten::Program,
    word: Type,
}

/// What ends a run early. By default nothing does, and most toten programs never halt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits(pub(crate) ir::Limits);

/// What a program printed, and how it ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The values that it printed.
    pub output: Vec<i64>,
    /// Why it ended.
    pub end: Ending,
    /// How many instructions it ran.
    pub fuel_used: u64,
}

/// A program as native code in memory, which is freed on drop. Any number of threads may run it at once.
pub struct Compiled(pub(crate) Jit);

impl Limits {
    /// Stop after this many instructions.
    #[must_use]
    pub fn fuel(self, instructions: u64) -> Self {
        Self(ir::Limits { fuel: Some(instructions), ..self.0 })
    }

    /// Stop after printing this many values, at least 1.
    #[must_use]
    pub fn max_output(self, values: u64) -> Self {
        Self(ir::Limits { max_output: Some(values), ..self.0 })
    }

    pub(crate) fn checked(self) -> Result<ir::Limits> {
        if self.0.max_output == Some(0) { Err(Error::usage("`max_output` must be at least 1")) } else { Ok(self.0) }
    }

    fn collect(self, run: impl FnOnce(u64, &mut dyn FnMut(i64) -> bool) -> Outcome) -> Result<Run> {
        let (output, Outcome { ending, fuel_used }) = self.checked()?.collect(run);
        Ok(Run { output, end: ending, fuel_used })
    }
}

impl Program {
    /// Reads toten text. An error shows every faulty line.
    ///
    /// ```
    /// let error = totc::Program::parse("inc 0\npritn 0").unwrap_err();
    /// assert!(error.to_string().starts_with("<source>:2:1: error: unknown opcode `pritn`"));
    /// ```
    pub fn parse(source: &str) -> Result<Self> {
        toten::parse(&Source::new("<source>", source)).map(Self::of)
    }

    /// Reads a file, in the format that its extension names.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        toten::load(path.as_ref()).map(Self::of)
    }

    pub(crate) fn of(code: toten::Program) -> Self {
        Self { code, word: Type::I64 }
    }

    /// The same program with variables of 32 bits, not 64.
    #[must_use]
    pub fn with_32_bit_words(self) -> Self {
        Self { word: Type::I32, ..self }
    }

    /// Runs it on the interpreter, which is the faster way for up to some 100,000 instructions.
    pub fn run(&self, limits: Limits) -> Result<Run> {
        limits.collect(|fuel, print| match self.word {
            Type::I64 => toten::Machine::new(&self.code.instructions).run(fuel, print),
            Type::I32 => toten::reference::run(&self.code.instructions, self.word, fuel, print),
        })
    }

    /// Compiles it into memory. This needs no C compiler.
    ///
    /// ```
    /// use totc::{Limits, Program};
    ///
    /// let program = Program::parse("mark 0\ninc 0\nprint 0\nup 1")?;
    /// let limits = Limits::default().fuel(1000);
    /// assert_eq!(program.compile()?.run(limits)?, program.run(limits)?);
    /// # Ok::<(), totc::Error>(())
    /// ```
    pub fn compile(&self) -> Result<Compiled> {
        Jit::compile(&[self.lower(true)], Effort::Optimized).map(Compiled)
    }

    /// One self-contained C file, with the limits built in.
    ///
    /// ```
    /// let c = totc::Program::parse("print 0")?.to_c(totc::Limits::default())?;
    /// assert!(c.contains("int main("));
    /// # Ok::<(), totc::Error>(())
    /// ```
    pub fn to_c(&self, limits: Limits) -> Result<String> {
        Ok(backend::c_program(&self.lower(limits.0.fuel.is_some()), limits.checked()?))
    }

    /// Writes an executable with the limits built in, through the system's C compiler: `$CC`, or else `cc`.
    pub fn build(&self, path: impl AsRef<Path>, limits: Limits) -> Result<()> {
        let executable = backend::executable_from_c(&self.lower(limits.0.fuel.is_some()), limits.checked()?)?;
        file::write(path.as_ref(), executable)?;
        file::make_executable(path.as_ref())
    }

    /// The program as pseudo-code, with loops and expressions.
    pub fn explain(&self) -> String {
        backend::explain(&toten::lower(&self.code.instructions, Lowering::READABLE))
    }

    fn lower(&self, metered: bool) -> Module {
        toten::lower(&self.code.instructions, Lowering { word: self.word, metered, ..Lowering::default() })
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.code.fmt(f)
    }
}

impl Compiled {
    /// Gives what [`Program::run`] gives.
    pub fn run(&self, limits: Limits) -> Result<Run> {
        limits.collect(|fuel, print| self.0.run(0, fuel, print))
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled").finish_non_exhaustive()
    }
}
