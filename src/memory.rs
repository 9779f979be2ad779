//! Asking for much memory before the work, while a refusal can still be an error.
//!
//! Rust aborts when an allocation fails. So work whose size the user chose first tries one block of what it expects to
//! need, and gives it back untouched.

use std::fmt::Display;

use crate::error::{Error, Result};
use crate::report::in_bytes;

/// Less than this is not worth asking for.
const LEAST_ASKED: u64 = 16 << 20;

/// Fails if the system would not give `bytes` more now. `what` completes "there is not enough memory for …".
pub fn check_room(bytes: u64, what: impl Display) -> Result<()> {
    if bytes < LEAST_ASKED {
        return Ok(());
    }
    let mut block = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| block.try_reserve_exact(bytes).is_ok());
    // The optimiser may drop an allocation that nothing uses, and take it to have succeeded.
    std::hint::black_box(&mut block);
    granted.then_some(()).ok_or_else(|| {
        Error::input(format!("there is not enough memory for {what}: the system refuses {} more", in_bytes(bytes)))
            .with_help("ask for less, or raise the limit on this process, such as `ulimit -v`")
    })
}
