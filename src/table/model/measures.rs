//! What a program costs, how far it can be wrong, and how that is known.

use serde::{Deserialize, Serialize};

use super::super::cpu::{Cpu, Objective};
use super::super::spec::{Range, domain};
use crate::lang::clgp::Program;
use crate::report::{counted, grouped};

/// On which inputs a program's error was measured, from the weakest evidence to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Evidence {
    /// So many rows, of a table or sampled from a specification.
    Rows(u64),
    /// So many inputs of a specification, for which no proof ended.
    Tested(u64),
    /// A table that holds every input in the ranges.
    Table,
    /// Every input in the ranges.
    Run,
    Solver,
}

impl Evidence {
    pub fn is_proof(self) -> bool {
        self >= Self::Table
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Measures {
    /// In the target's units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cpu: Option<Cpu>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bytes: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycles: Option<u32>,
    /// Only a function has evidence, and the ranges of its inputs' codes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub evidence: Option<Evidence>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ranges: Vec<Range>,
    #[serde(rename = "clamped", skip_serializing_if = "std::ops::Not::not")]
    pub is_clamped: bool,
    #[serde(rename = "memorised", skip_serializing_if = "std::ops::Not::not")]
    pub is_memorised: bool,
}

impl Measures {
    pub fn priced(&Objective { cpu, ranges, .. }: &Objective, program: &Program, inputs: usize) -> Self {
        let price = cpu.map(|cpu| cpu.price(program, inputs, &ranges));
        Self { cpu, bytes: price.map(|price| price.bytes), cycles: price.map(|price| price.cycles), ..Self::default() }
    }

    /// Such as "about 12 bytes and 7 cycles on cortex-m0".
    pub fn price(&self) -> Option<String> {
        Some(format!(
            "about {} and {} on {}",
            counted(self.bytes?.into(), "byte"),
            counted(self.cycles?.into(), "cycle"),
            self.cpu?.name()
        ))
    }

    /// Such as "within 4 on all 256 inputs with x from 0 to 255: proved by running each".
    pub fn claim(&self) -> Option<String> {
        let (error, count) = (self.max_error?, domain::count(&self.ranges));
        let bound = if error == 0.0 { "right".to_owned() } else { format!("within {}", rounded_up(error)) };
        let all = if count > 1 << 32 { "all inputs".to_owned() } else { format!("all {}", counted(count, "input")) };
        let inputs = self.span().map_or(all.clone(), |span| format!("{all} with {span}"));
        Some(match self.evidence? {
            Evidence::Rows(rows) => {
                format!("{bound} on all {}: checked on these rows, not proved", counted(rows, "row"))
            }
            Evidence::Tested(tests) => format!("{bound} on {} of {inputs}: tested, not proved", grouped(tests)),
            Evidence::Table => format!("{bound} on {inputs}: checked on that whole range"),
            Evidence::Run => format!("{bound} on {inputs}: proved by running each"),
            Evidence::Solver => format!("{bound} on {inputs}: proved by a SAT solver"),
        })
    }

    /// The ranges that leave out some values of their type.
    pub fn span(&self) -> Option<String> {
        let text = |range: &Range| {
            format!("{} from {} to {}", range.name.replace(char::is_control, " "), range.low, range.high)
        };
        let narrow: Vec<String> = self.ranges.iter().filter(|range| range.size() < 1 << 32).map(text).collect();
        (!narrow.is_empty()).then(|| narrow.join(" and "))
    }
}

/// To three significant digits or a whole number, and never down, so that it is still a bound.
pub fn rounded_up(error: f64) -> f64 {
    let decimals = if error > 0.0 { (2 - libm::log10(error).floor() as i32).clamp(0, 300) } else { 0 };
    let unit = super::power_of_ten(decimals);
    // The slack lets through the binary noise in a short decimal.
    (error * unit * (1.0 - 1e-12)).ceil() / unit
}
