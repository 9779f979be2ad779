//! A program that a search found, in words. All but the program is in comments, so the whole of it is a toten file.

use std::fmt::Write;

use crate::evolve::Ancestor;
use crate::report::counted;

/// Longer code would scroll the findings out of sight.
const MOST_LINES: usize = 100;
const INSTRUCTIONS_IN_A_LINE: usize = 10;

pub struct Found<'a> {
    pub program: &'a str,
    pub pseudocode: &'a str,
    pub found_by: &'a str,
    pub lineage: &'a [Ancestor],
    pub evaluations: u64,
    pub jit_compiled: u64,
    pub seconds: f64,
    pub seed: u64,
}

impl Found<'_> {
    /// The findings in `lines` and the pseudo-code, then the program and what it took to find.
    pub fn after(&self, mut lines: Vec<String>) -> String {
        if !self.lineage.is_empty() {
            lines.push("lineage: generation, fitness, origin, program".to_owned());
        }
        for Ancestor { generation, origin, fitness, program } in self.lineage {
            lines.push(format!("{generation:6}  {fitness:.3}  {origin}: {}", program.trim_end().replace('\n', "; ")));
        }
        let (code, mut found): (Vec<&str>, _) = (self.program.lines().collect(), String::new());
        if !code.is_empty() {
            lines.push(String::new());
            match self.pseudocode.lines().count() {
                ..=MOST_LINES => lines.extend(self.pseudocode.lines().map(|line| format!("  {line}"))),
                _ => lines.push("the pseudo-code is long; `totc explain` and --json give it".to_owned()),
            }
            lines.push(String::new());
            found = format!("{}, found by {}; ", counted(code.len() as u64, "instruction"), self.found_by);
        }
        let mut text = String::new();
        for line in lines.iter().flat_map(|line| line.split(['\n', '\r'])) {
            let _ = writeln!(text, "{}", format!("# {line}").trim_end());
        }
        let width = if code.len() > MOST_LINES { INSTRUCTIONS_IN_A_LINE } else { 1 };
        text.extend(code.chunks(width).map(|line| line.join("; ") + "\n"));
        format!("{text}# {found}{} in {:.2} s, seed {}\n", self.effort(), self.seconds, self.seed)
    }

    /// Where a population did the work, also how much of it ran natively.
    fn effort(&self) -> String {
        let candidates = counted(self.evaluations, "candidate");
        let native = 100.0 * self.jit_compiled as f64 / self.evaluations as f64;
        match self.found_by {
            "evolution" | "classic" => format!("{candidates}, {native:.0}% of them as native code,"),
            _ => candidates,
        }
    }
}
