//! Memory that is mapped twice, once to be written and once to be run, so that new code costs no system call.

#![allow(unsafe_code)]

use std::io;

use memmap2::{Mmap, MmapMut};

use super::pieces::REGISTER_VARIABLES;

/// Far more than the instruction cache holds. Writing over code that is still cached stalls the processor.
pub const BYTES: usize = 1 << 18;

pub struct Pages {
    pub writable: MmapMut,
    #[cfg_attr(not(all(target_arch = "x86_64", target_os = "linux")), expect(dead_code))]
    executable: Mmap,
}

/// All that stitched code keeps from one entry to the next.
pub struct Registers {
    pub variables: [i64; REGISTER_VARIABLES],
    pub fuel: i64,
}

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
impl Pages {
    pub fn new() -> io::Result<Self> {
        // The limit binds a file in memory too.
        if crate::report::file::most_bytes() < BYTES as u64 {
            return Err(io::Error::other("the limit on the size of files is too low"));
        }
        let file = std::fs::File::from(rustix::fs::memfd_create("totc", rustix::fs::MemfdFlags::CLOEXEC)?);
        file.set_len(BYTES as u64)?;
        // SAFETY: the file has no name, so only these two maps reach it, and the second is never read as data.
        unsafe {
            Ok(Self { writable: MmapMut::map_mut(&file)?, executable: memmap2::MmapOptions::new().map_exec(&file)? })
        }
    }

    /// Must come between writing code and running it.
    ///
    /// Intel's manual asks for a serialising instruction when code is written through another address. `cpuid` traps in a
    /// virtual machine, so this returns from an interrupt to the next instruction, as Linux's `sync_core` does.
    pub fn publish(&self) {
        // SAFETY: `iretq` pops the five words that are pushed here, which hold the present state.
        unsafe {
            std::arch::asm!(
                "mov {top}, rsp",
                "mov {word:e}, ss",
                "push {word}",
                "push {top}",
                "pushfq",
                "mov {word:e}, cs",
                "push {word}",
                "lea {word}, [rip + 2f]",
                "push {word}",
                "iretq",
                "2:",
                top = out(reg) _,
                word = out(reg) _,
            );
        }
    }

    /// Runs the code at `offset` until it returns, and gives its exit word and the value that it prints, if it does.
    ///
    /// # Safety
    ///
    /// `offset` must be the start of a piece in a whole, published program. If that keeps its variables in memory, the
    /// first two registers must point at them as `pieces` describes.
    #[inline(always)]
    pub unsafe fn enter(&self, offset: usize, registers: &mut Registers) -> (u32, i64) {
        let ([a, b, c, d, e, f, g, h, i, j], exit, value): (_, usize, i64);
        [a, b, c, d, e, f, g, h, i, j] = registers.variables.each_mut();
        // SAFETY: pieces change only these registers and the caller's variables, and cannot trap.
        unsafe {
            std::arch::asm!(
                "call rdx",
                inout("rdx") self.executable.as_ptr().add(offset) as usize => exit,
                out("rax") value,
                inout("r15") registers.fuel,
                inout("rsi") *a, inout("rdi") *b, inout("rcx") *c, inout("r8") *d, inout("r9") *e,
                inout("r10") *f, inout("r11") *g, inout("r12") *h, inout("r13") *i, inout("r14") *j,
            );
        }
        (exit as u32, value)
    }
}

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
impl Pages {
    pub fn new() -> io::Result<Self> {
        Err(io::Error::other("totc has pieces of machine code only for x86-64 Linux"))
    }

    pub fn publish(&self) {}

    /// # Safety
    ///
    /// There are no pages to call this on.
    pub unsafe fn enter(&self, _: usize, _: &mut Registers) -> (u32, i64) {
        unreachable!("no pages are made on this platform")
    }
}
