//! The forms in which programs are stored.

use std::path::Path;

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// toten text (.tot)
    Toten,
    /// toten as raw bytes (.bin)
    Bytes,
    /// toten as bytes written in decimal (.nums)
    Nums,
    /// CLGP text (.clgp)
    Clgp,
    /// CLGP as little-endian words (.clgpb)
    ClgpBin,
    /// A rule for a sequence (.rule)
    Rule,
    /// totc's SSA IR (.ir)
    Ir,
}

impl Format {
    /// The format that the extension names; any other file is toten text.
    pub fn of(path: &Path) -> Self {
        match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            Some("bin") => Self::Bytes,
            Some("nums") => Self::Nums,
            Some("clgp") => Self::Clgp,
            Some("clgpb") => Self::ClgpBin,
            Some("rule") => Self::Rule,
            Some("ir") => Self::Ir,
            _ => Self::Toten,
        }
    }

    pub fn language(self) -> &'static str {
        match self {
            Self::Toten | Self::Bytes | Self::Nums => "toten",
            Self::Clgp | Self::ClgpBin => "CLGP",
            Self::Rule => "a rule",
            Self::Ir => "IR",
        }
    }
}
