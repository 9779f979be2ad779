//! The SSA IR that every back end reads. It knows nothing of the source languages.
//!
//! A [`Module`] is one program, whose values are all words of one width. Blocks take parameters in place of phi nodes.
//!
//! | for | there is |
//! |---|---|
//! | arithmetic that wraps and never fails | [`Operator`] |
//! | checked arithmetic, arrays that grow, a few functions of integers | [`Intrinsic`]; a fault ends the run |
//! | ending the run on purpose | [`Exit::Fail`] |
//! | calls, with recursion up to [`Module::DEPTH`] | functions with an [`arity`](Function::arity) |
//! | state that functions share | arrays, and the module's cells |
//! | constant data | each function's [`Table`]s |
//!
//! A structured frontend writes each function with a [`Builder`], in which an operand is a number, a [`Value`] or a
//! [`Variable`]. This prints the factorials until one overflows, and keeps them in array 0:
//!
//! ```text
//! let mut factorial = Builder::callable(1, metered);
//! let n = factorial.argument(0);
//! let is_small = factorial.test(n, Relation::Le, 1);
//! factorial.begin_if(is_small);
//! factorial.give(1);
//! factorial.end_if();
//! let less = factorial.sub(n, 1);
//! let smaller = factorial.call(1, &[less]);       // a function is known by its place in the module
//! let product = factorial.mul(n, smaller);
//! factorial.give(product);
//!
//! let mut main = Builder::new(Type::I64, metered);
//! let (each, n) = main.begin_for(0, i64::MAX);
//! let term = main.call(1, &[n]);
//! main.push(0, term);
//! main.print(term);
//! main.end_loop(each);
//!
//! let mut module = Module::new(Type::I64, vec![main.finish(), factorial.finish()]);
//! passes::optimize(&mut module, Level::Full);     // needed at every level: it finishes SSA construction
//! ```
//!
//! [`verify`] lists the rules that a module keeps, and `docs/ir.md` describes its text.

#[cfg_attr(not(feature = "internals"), allow(dead_code))]
mod builder;
mod flow;
mod function;
mod intrinsic;
mod loops;
mod meter;
mod parse;
pub mod passes;
mod print;
mod run;
mod table;
mod tokens;
mod types;
mod verify;

#[cfg_attr(not(feature = "internals"), allow(unused_imports))]
pub use builder::{Builder, Loop, Operand, Variable};
pub use flow::Flow;
pub use function::{Args, Block, Callee, Edge, Exit, Function, Inst, Module, Test, Value};
pub use intrinsic::{Arrays, Intrinsic};
pub use loops::{Loops, Offsets};
pub use parse::parse;
pub use passes::Level;
pub use run::{Ending, Limits, Outcome, UNLIMITED};
pub use table::{Element, Table};
pub use types::{Operator, Relation, Type, quotient, remainder};
pub use verify::verify;
