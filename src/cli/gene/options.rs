//! The options of `totc gene run`.

use std::path::PathBuf;

use crate::cli::options::SeedOption;
use crate::input::values::{count, memory, positive, probability};
use crate::world::gene::{Pid, Rules, WhenFull, age_in_ticks};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  totc gene run examples/gene/hello.gene --text\n  \
    totc gene run examples/gene/left.gene examples/gene/right.gene --trace 1\n  \
    totc gene run examples/gene/tribe.gene --copies 100 --max-population 300 --when-full cull \\\n      \
    --max-generations 200 --summary --plot tribe.svg")]
pub struct RunArgs {
    /// The founders' programs, which get PIDs 1, 2, … in this order [default: standard input]
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Start from N mutated copies of each program
    #[arg(long, value_name = "N", value_parser = positive)]
    pub copies: Option<u64>,

    /// The chance that each opcode and each argument of a child or a copy is drawn anew
    #[arg(long, value_name = "P", default_value_t = Rules::DEFAULT.mutation, value_parser = probability)]
    mutation: f64,

    #[command(flatten)]
    seed: SeedOption,

    /// Let a virtual second take a real one
    #[arg(long)]
    pub realtime: bool,

    /// Every long command takes it, but a tick runs its processes in order, on one thread.
    #[arg(long = "threads", value_name = "N", hide = true, value_parser = positive)]
    _threads: Option<u64>,

    #[command(flatten)]
    pub output: OutputOptions,

    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// Leave out shouts, births and deaths
    #[arg(long)]
    pub summary: bool,

    /// Print only the shouted values, as bytes; the summary becomes a note
    #[arg(long, conflicts_with_all = ["summary", "json", "stacks", "trace"])]
    pub text: bool,

    /// Print the summary as JSON, and nothing else
    #[arg(long)]
    pub json: bool,

    /// Add the shouts, births and deaths to the JSON
    #[arg(long, requires = "json", conflicts_with = "summary")]
    pub events: bool,

    /// Add every process's last stack to the summary
    #[arg(long)]
    pub stacks: bool,

    /// Show each instruction of this process, except NOPs, with the stack after it (repeatable)
    #[arg(long, value_name = "PID", value_parser = positive)]
    pub trace: Vec<Pid>,

    /// Write the population by sex, and its diversity, over time as CSV
    #[arg(long, value_name = "FILE.csv")]
    pub stats: Option<PathBuf>,

    /// Draw the population by sex, and its diversity, over time
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,

    /// Write the family tree as Graphviz DOT
    #[arg(long, value_name = "FILE.dot")]
    pub tree: Option<PathBuf>,

    /// Save each survivor's code as PID.gene in this folder, which must hold no .gene files yet
    #[arg(long, value_name = "FOLDER")]
    pub save: Option<PathBuf>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitOptions {
    /// The most processes alive at once; see --when-full
    #[arg(long, value_name = "N", default_value_t = Rules::DEFAULT.max_population, value_parser = positive)]
    max_population: u64,

    /// What a mating does at the population limit: end the run, or make the oldest process die
    #[arg(long, value_name = "WHAT", default_value = "stop")]
    when_full: WhenFullName,

    /// A process dies at this age
    #[arg(long, value_name = "SECONDS", default_value = "3600", value_parser = age_in_ticks)]
    max_age: u64,

    /// A process dies with more values than this on its stack
    #[arg(long, value_name = "N", default_value_t = Rules::DEFAULT.max_stack, value_parser = positive)]
    max_stack: u64,

    /// A process dies when it makes an integer of more bits than this
    #[arg(long, value_name = "N", default_value_t = Rules::DEFAULT.max_bits, value_parser = positive)]
    max_bits: u64,

    /// The run ends after this many ticks, of which 1,000 make a second
    #[arg(long, value_name = "N", default_value_t = Rules::DEFAULT.max_ticks, value_parser = count)]
    max_ticks: u64,

    /// The run ends once this generation is born [default: no limit]
    #[arg(long, value_name = "N", value_parser = positive)]
    max_generations: Option<u64>,

    /// The run ends once all processes together have executed this many instructions, not counting NOPs
    #[arg(long, value_name = "N", default_value_t = Rules::DEFAULT.max_instructions, value_parser = count)]
    max_instructions: u64,

    /// The run ends when its processes, messages and history take more than this, such as 500M or 4G [default: 1G]
    #[arg(long, alias = "memory", value_name = "SIZE", value_parser = memory(1_000_000))]
    max_memory: Option<u64>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum WhenFullName {
    Stop,
    Cull,
}

impl RunArgs {
    pub fn rules(&self) -> Rules {
        let limits = &self.limits;
        Rules {
            seed: self.seed.or_fresh(),
            mutation: self.mutation,
            max_population: limits.max_population,
            when_full: match limits.when_full {
                WhenFullName::Stop => WhenFull::Stop,
                WhenFullName::Cull => WhenFull::Cull,
            },
            max_age: limits.max_age,
            max_ticks: limits.max_ticks,
            max_stack: limits.max_stack,
            max_bits: limits.max_bits,
            max_instructions: limits.max_instructions,
            max_generations: limits.max_generations,
            max_memory: limits.max_memory.unwrap_or(Rules::DEFAULT.max_memory),
            traced: self.output.trace.clone(),
            keep_history: self.output.stacks || self.output.tree.is_some(),
        }
    }
}
