//! Choosing the widest vector instructions at run time.
#![allow(unsafe_code)]

/// An instruction set that this processor has. All of them give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Isa {
    /// Narrowest first. This is the only place where an `Isa` is made.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let wide = {
            macro_rules! has {
                ($($feature:tt),*) => { $(std::arch::is_x86_feature_detected!($feature))&&* };
            }
            let avx2 = has!("avx2", "popcnt", "lzcnt", "bmi1", "bmi2");
            let avx512 = avx2 && has!("avx512f", "avx512cd", "avx512bw", "avx512dq", "avx512vl");
            [avx2.then_some(Level::Avx2), avx512.then_some(Level::Avx512)]
        };
        #[cfg(not(target_arch = "x86_64"))]
        let wide = [None];
        [Level::Portable].into_iter().chain(wide.into_iter().flatten()).map(Self)
    }

    pub fn best() -> Self {
        Self::available().last().expect("the portable path is always there")
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn name(self) -> &'static str {
        ["portable", "AVX2", "AVX-512"][self.0 as usize]
    }

    /// Runs `work` compiled for this instruction set. Only what is inlined into it is, so mark it `#[inline(always)]`.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        match self.0 {
            Level::Portable => work(),
            // SAFETY: `available` makes this level only when the processor has every feature that `avx2` enables.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2(work) },
            // SAFETY: likewise, for the features that `avx512` enables.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512(work) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt,lzcnt,bmi1,bmi2")]
fn avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt,lzcnt,bmi1,bmi2,avx512f,avx512cd,avx512bw,avx512dq,avx512vl")]
fn avx512<T>(work: impl FnOnce() -> T) -> T {
    work()
}
