//! Progress, scores, lengths and ancestry over the generations, as a table and as a chart.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Muto;
use super::breed::{Generation, Member};
use super::hill::Record;
use crate::error::Result;
use crate::report::plot::{self, Mark, Panel, Series};
use crate::report::stats;

/// One fewer than the chart has colours, which leaves one for all the others.
const MOST_ANCESTORS_DRAWN: usize = 7;

#[derive(Debug, Default)]
pub struct History {
    summaries: Vec<Summary>,
    /// Each champion's record against each starting program, once it is measured.
    trials: FxHashMap<Muto, Vec<(Member, Record)>>,
}

#[derive(Debug)]
struct Summary {
    generation: u64,
    /// Best, median and worst.
    scores: Option<[u64; 3]>,
    best: Member,
    mean_length: f64,
    longest: usize,
    distinct: usize,
    descendants: BTreeMap<Arc<str>, usize>,
}

impl Summary {
    fn descendants_of(&self, ancestors: &[&str]) -> usize {
        ancestors.iter().filter_map(|&ancestor| self.descendants.get(ancestor)).sum()
    }
}

impl History {
    pub fn record(&mut self, generation: &Generation) {
        let members = &generation.members;
        let lengths = || members.iter().map(|member| member.muto.ops().len());
        let mut descendants = BTreeMap::new();
        members.iter().for_each(|member| *descendants.entry(member.ancestor.clone()).or_default() += 1);
        self.summaries.push(Summary {
            generation: generation.number,
            scores: generation.scores.as_ref().map(|all| [0, all.len() / 2, all.len() - 1].map(|rank| all[rank])),
            best: generation.best().clone(),
            mean_length: lengths().sum::<usize>() as f64 / members.len() as f64,
            longest: lengths().max().unwrap_or(0),
            distinct: generation.distinct().len(),
            descendants,
        });
    }

    /// Holds `trial` for each champion that has had none, until that gives `None`.
    pub fn measure(&mut self, trial: impl Fn(&Muto) -> Option<Vec<(Member, Record)>>) {
        for Summary { best, .. } in &self.summaries {
            if !self.trials.contains_key(&best.muto) {
                let Some(records) = trial(&best.muto) else { return };
                self.trials.insert(best.muto.clone(), records);
            }
        }
    }

    /// The points a fight that a generation's champion takes from one starting program, or from all.
    fn points(&self, summary: &Summary, against: Option<usize>) -> Option<f64> {
        let records = self.trials.get(&summary.best.muto)?;
        Some(against.map_or_else(|| records.iter().map(|it| it.1).sum(), |at| records[at].1).points_a_fight())
    }

    /// Those with the most descendants over the whole run come first.
    fn ancestors(&self) -> Vec<&str> {
        let mut totals = BTreeMap::<&str, usize>::new();
        for (ancestor, count) in self.summaries.iter().flat_map(|summary| &summary.descendants) {
            *totals.entry(ancestor).or_default() += count;
        }
        let mut ancestors: Vec<&str> = totals.keys().copied().collect();
        ancestors.sort_by_key(|ancestor| Reverse(totals[ancestor]));
        ancestors
    }

    pub fn write_csv(&self, path: &Path) -> Result<()> {
        let (header, rows) = self.table();
        stats::write_csv(path, &header.iter().map(String::as_str).collect::<Vec<_>>(), rows)
    }

    /// The names of the columns, and a row for each generation. What is not known is empty.
    pub fn table(&self) -> (Vec<String>, Vec<Vec<String>>) {
        const COLUMNS: &str = "generation best_score median_score worst_score best_length mean_length longest distinct \
                               best_ancestor best_mutations best_code";
        let ancestors = self.ancestors();
        let lineages = ancestors.iter().map(|ancestor| format!("from_{ancestor}"));
        let header = COLUMNS.split(' ').map(String::from).chain(lineages).chain(["best_points".to_owned()]).collect();
        let rows = self.summaries.iter().map(|summary| {
            let mut row = vec![summary.generation.to_string()];
            row.extend(summary.scores.map(|scores| scores.map(|score| score.to_string())).unwrap_or_default());
            row.extend([
                summary.best.muto.ops().len().to_string(),
                format!("{:.2}", summary.mean_length),
                summary.longest.to_string(),
                summary.distinct.to_string(),
                summary.best.ancestor.to_string(),
                summary.best.mutations.to_string(),
                summary.best.muto.to_string(),
            ]);
            row.extend(ancestors.iter().map(|&ancestor| summary.descendants_of(&[ancestor]).to_string()));
            row.push(self.points(summary, None).map(|points| format!("{points:.3}")).unwrap_or_default());
            row
        });
        (header, rows.collect())
    }

    pub fn write_svg(&self, path: &Path) -> Result<()> {
        let line = |name: &str, value: &dyn Fn(&Summary) -> f64| {
            Series::new(
                name,
                Mark::Line,
                self.summaries.iter().map(|summary| (summary.generation as f64, value(summary))),
            )
        };
        let points = |name: &str, against| line(name, &|summary| self.points(summary, against).unwrap_or(f64::NAN));
        let starters = self.trials.values().next().into_iter().flatten().take(MOST_ANCESTORS_DRAWN).enumerate();
        let against_each = starters.map(|(at, (starter, _))| points(&format!("against {}", starter.name()), Some(at)));
        let progress = std::iter::once(points("against all", None)).chain(against_each).collect();
        let scores = ["best", "median", "worst"].iter().enumerate();
        let scores = scores.map(|(at, name)| line(name, &|s| s.scores.map_or(f64::NAN, |scores| scores[at] as f64)));
        let lengths = vec![
            line("best", &|summary| summary.best.muto.ops().len() as f64),
            line("mean", &|summary| summary.mean_length),
            line("longest", &|summary| summary.longest as f64),
        ];
        let ancestors = self.ancestors();
        let (drawn, others) = ancestors.split_at(ancestors.len().min(MOST_ANCESTORS_DRAWN));
        let mut ancestry: Vec<Series> =
            drawn.iter().map(|&name| line(name, &|s| s.descendants_of(&[name]) as f64)).collect();
        if !others.is_empty() {
            ancestry.push(line("all others", &|summary| summary.descendants_of(others) as f64));
        }
        let panels = [
            Panel::new("Each champion against the starting hill", "generation", "points a fight", progress),
            Panel::new("Scores within each generation", "generation", "score", scores.collect()),
            Panel::new("Lengths", "generation", "instructions", lengths),
            Panel::new("Ancestry", "generation", "descendants", ancestry),
        ];
        plot::write_svg(path, &panels)
    }
}
