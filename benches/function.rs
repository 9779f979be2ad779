//! Each processor's estimated prices beside gcc's code, and which of the programs of Hacker's Delight are proved.

use std::process::Command;
use std::time::{Duration, Instant};

use totc::{Cpu, Fit, FitOptions};

/// A specification, its ranges, and the error allowed.
const FUNCTIONS: [(&str, &str, Option<f64>); 10] = [
    ("x % 10", "x=0..9999", None),
    ("x / 10 * 16 + x % 10", "x=0..99", None),
    ("x < 10 ? x + '0' : x + 55", "x=0..15", None),
    ("x * x * x * 77 % 251", "x=0..19", None),
    ("x >> 1 ^ 0xEDB88320 * (x & 1)", "", None),
    ("min(a + b, 255)", "a=0..255 b=0..255", None),
    ("0.299 * r + 0.587 * g + 0.114 * b", "r=0..255 g=0..255 b=0..255", Some(1.0)),
    ("32767 * sin(x * pi / 32768)", "x=0..16384", Some(4.0)),
    ("256 * log2(x)", "x=64..4095", Some(2.0)),
    ("32767 / (1 + exp(-x / 4096.0))", "x=-32768..32767", Some(32.0)),
];

const ARM: (&str, &str) = ("arm-none-eabi", "-mthumb -lgcc");
/// This compiler has no 32-bit library, so the routines that a function calls are left out of its size.
const RISC_V: (&str, &str) = (
    "riscv64-linux-gnu",
    "-mabi=ilp32 -fno-pic -static -fno-asynchronous-unwind-tables -Wl,--unresolved-symbols=ignore-all,--build-id=none,--no-relax",
);

/// P1 to P25 of Gulwani, Jha, Tiwari and Venkatesan (2011), each by what it means where C can say that.
const DELIGHT: [(&str, &str); 25] = [
    ("x ? x ^ 1u << ctz(x) : 0", ""),
    ("~x ? x >> ctz(~x) << ctz(~x) : 0", ""),
    ("x ? 1u << ctz(x) : 0", ""),
    ("(2ull << ctz(x)) - 1", ""),
    ("x | (1ull << ctz(x)) - 1", ""),
    ("x | 1ull << ctz(~x)", ""),
    ("1ull << ctz(~x)", ""),
    ("(1ull << ctz(x)) - 1", ""),
    ("abs(x)", ""),
    ("clz(x) == clz(y)", ""),
    ("clz(x) < clz(y)", ""),
    ("clz(x) >= clz(y)", ""),
    ("((int)x > 0) - ((int)x < 0)", ""),
    ("((uint64_t)x + y) / 2", ""),
    ("((uint64_t)x + y + 1) / 2", ""),
    ("max(x, y)", ""),
    ("x & ~((1ull << ctz(~(x | x - 1))) - 1)", ""),
    ("popcount(x) == 1", ""),
    ("m & m << k || m << k >> k != m ? x : x & ~(m | m << k) | (x & m) << k | x >> k & m", "k=1..16"),
    ("x + (x & -x) | (1u << ctz(~(x >> ctz(x))) - 1) - 1", "x=1..0x3FFFFFFF"),
    ("x == a ? b : x == b ? c : a", ""),
    ("parity(x)", ""),
    ("popcount(x)", ""),
    ("1u << 32 - clz(x - 1)", "x=1..0x3FFFFFFF"),
    ("(uint64_t)x * y >> 32", ""),
];

fn fit(spec: &str, ranges: &str, set: impl FnOnce(&mut FitOptions)) -> Fit {
    let mut options = FitOptions::default();
    (options.search.seed, options.search.rounds, options.search.time) =
        (Some(1), Some(2), Some(Duration::from_secs(60)));
    options.function.ranges = ranges.split_whitespace().map(str::to_owned).collect();
    set(&mut options);
    totc::fit_spec(spec, &options).expect("the specification is sound")
}

/// The bytes of the function `f` and all that it links, if the compiler is installed.
fn compiled_bytes(source: &str, (prefix, flags): (&str, &str), processor: &str) -> Option<f64> {
    let folder = tempfile::tempdir().ok()?;
    std::fs::write(folder.path().join("f.c"), source).ok()?;
    let common = "-Os -ffreestanding -ffunction-sections -fdata-sections -nostdlib -Wl,--gc-sections,-e,f f.c -o f";
    let run = |tool: &str, arguments: &str| {
        let ran = Command::new(format!("{prefix}-{tool}"))
            .args(arguments.split(' '))
            .current_dir(folder.path())
            .output()
            .ok()?;
        ran.status.success().then(|| String::from_utf8_lossy(&ran.stdout).into_owned())
    };
    run("gcc", &format!("{processor} {common} {flags}"))?;
    run("size", "f")?.lines().nth(1)?.split_whitespace().take(2).map(|bytes| bytes.parse::<f64>().ok()).sum()
}

pub fn prices() {
    println!("| processor | bytes, estimated / compiled | mean error | worst error |\n|---|---|---|---|");
    for (cpu, tools, processor) in [
        (Cpu::CortexM0, ARM, "-mcpu=cortex-m0"),
        (Cpu::CortexM4, ARM, "-mcpu=cortex-m4"),
        (Cpu::Rv32i, RISC_V, "-march=rv32i"),
        (Cpu::Rv32im, RISC_V, "-march=rv32im"),
    ] {
        let sizes = FUNCTIONS.iter().map(|&(spec, ranges, max_error)| {
            let model = fit(spec, ranges, |options| {
                (options.function.cpu, options.function.max_error) = (Some(cpu), max_error)
            })
            .model;
            Some((f64::from(model.bytes()?), compiled_bytes(&model.to_c("f").ok()?, tools, processor)?))
        });
        let Some(sizes) = sizes.collect::<Option<Vec<(f64, f64)>>>() else {
            println!("| {cpu:?} | needs {}-gcc | | |", tools.0);
            continue;
        };
        let errors = || sizes.iter().map(|(estimated, compiled)| 100.0 * (estimated / compiled - 1.0).abs());
        let pairs: Vec<String> = sizes.iter().map(|(estimated, compiled)| format!("{estimated}/{compiled}")).collect();
        let (mean, worst) = (errors().sum::<f64>() / sizes.len() as f64, errors().fold(0.0, f64::max));
        println!("| {cpu:?} | {} | {mean:.0}% | {worst:.0}% |", pairs.join(" "));
    }
}

pub fn proofs() {
    println!("| program | proved | seconds | formula |\n|---|---|---|---|");
    for (number, (spec, ranges)) in (1..).zip(DELIGHT) {
        let start = Instant::now();
        let found = fit(spec, ranges, |options| options.search.rounds = Some(4));
        let formula = found.model.formula().replace('\n', "; ").replace('|', "\\|");
        println!("| P{number} | {} | {:.1} | `{formula}` |", found.proved, start.elapsed().as_secs_f64());
    }
}
