//! The options that mutato's three commands share.

use super::super::options::{SeedOption, ThreadsOption};
use crate::input::values::within;
use crate::world::mutato::{MOST_CELLS, MOST_TICKS, Order, Rules};

// The defaults are not clap's, so that a resumed run can tell which flags were given.
#[derive(Debug, clap::Args)]
pub struct SharedOptions {
    /// Cells in each mill [default: 65536]
    #[arg(long, alias = "mill-size", value_name = "N", value_parser = within::<usize>(1..=MOST_CELLS as u64))]
    millsize: Option<usize>,

    /// Ticks until a fight is a tie [default: 10000000]
    #[arg(long, value_name = "N", value_parser = within::<u64>(0..=MOST_TICKS))]
    ticks: Option<u64>,

    /// Ticks that a muto idles after its last instruction [default: 1; the last Java version has 2]
    #[arg(long, alias = "loop-ticks", value_name = "N")]
    loopticks: Option<u32>,

    /// The symbols of the cell values 0 to 7 [default: '.^+>x<-v']
    #[arg(long, value_name = "SYMBOLS", allow_hyphen_values = true)]
    order: Option<Order>,

    #[command(flatten)]
    pub seed: SeedOption,

    #[command(flatten)]
    pub threads: ThreadsOption,

    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

impl SharedOptions {
    pub fn printing(&self) -> Option<&str> {
        self.json.then_some("--json")
    }

    pub fn rules(&self, defaults: Rules) -> Rules {
        Rules {
            mill_size: self.millsize.unwrap_or(defaults.mill_size),
            ticks: self.ticks.unwrap_or(defaults.ticks),
            loop_ticks: self.loopticks.unwrap_or(defaults.loop_ticks),
            order: self.order.unwrap_or(defaults.order),
        }
    }
}
