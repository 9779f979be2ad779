//! `totc evolve --batch`: many sequences, one line of result each.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::args::Args;
use crate::cli::console::Console;
use crate::cli::files::all_written;
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::terms::Batch;
use crate::report::stats::write_csv;
use crate::report::{counted, grouped};
use crate::search::Journal;
use crate::sequence::{Answer, Fingerprint, Lenders, Solver, Target};
use crate::show::sequence as show;

const COLUMNS: [&str; 10] = [
    "target",
    "solved",
    "terms",
    "matched",
    "unseen",
    "unseen_matched",
    "instructions",
    "found_by",
    "evaluations",
    "seconds",
];

/// A line of a batch's checkpoint.
#[derive(Serialize, Deserialize)]
struct Done {
    terms: Fingerprint,
    answer: Answer,
}

#[derive(Serialize)]
struct Numbered<'a> {
    #[serde(flatten)]
    answer: &'a Answer,
    line: usize,
}

#[derive(Default)]
struct Tally {
    sequences: u64,
    solved: u64,
    judged: u64,
    held: u64,
    bad_lines: u64,
    rows: Vec<[String; COLUMNS.len()]>,
}

pub fn run(path: &Path, args: &Args, console: &Console) -> Result<Status> {
    let (options, mut settings) = (&args.search, args.settings(console)?);
    options.check_files(&args.inputs(Some(path)), console)?;
    let (batch, oeis) = (Batch::open_as(path, args.research.table.encoding)?, args.oeis(None, console)?);
    let mut problem = settings.problem(None);
    (problem["--terms"], problem["--predict"]) = (args.terms.into(), args.predict.into());
    let checkpoint;
    (settings.seed, checkpoint) = options.open_checkpoint("evolve", problem)?;
    let mut journal = checkpoint.map(Journal::open).transpose()?;

    let (cancel, bar) =
        (console.catch_interrupt(), console.progress(Batch::count_entries(path).filter(|_| console.is_watched())));
    let (mut solver, mut lenders, mut tally) = (Solver::new(settings), Lenders::default(), Tally::default());
    let solve_all = || {
        for (line, sequence) in batch {
            let read = sequence.and_then(|mut sequence| {
                let note = |note| bar.suspend(|| console.note(format_args!("note: line {line}: {note}")));
                sequence.notes.drain(..).for_each(note);
                let target =
                    Target::of_sequence(sequence, &format!("line {line}"), args.terms).starting_at(args.offset);
                solver.settings.check(&target).map(|()| target)
            });
            let target = match read {
                Ok(target) => target,
                Err(error) => {
                    tally.bad_lines += 1;
                    bar.inc(1);
                    bar.suspend(|| report_bad_line(line, &error, args, console))?;
                    continue;
                }
            };
            bar.set_message(format!("{} solved; {}", grouped(tally.solved), target.name));
            let mut answer = match journal.as_mut().map(|journal| recall(journal, &target, line)).transpose()?.flatten()
            {
                Some(done) if done.answer.terms == target.given.len() => done.answer.upgraded(),
                // Format 1 knew only the 64-bit terms. Its line stays in the journal, and its answer is sought again.
                outdated => {
                    let answer = solver.solve(&target, options.budget(), &cancel, None, |_| {})?.answer;
                    let done =
                        Done { terms: target.fingerprint(), answer: solver.borrow(&target, answer, &lenders, &cancel) };
                    if cancel.is_raised() {
                        break;
                    }
                    journal.as_mut().filter(|_| outdated.is_none()).map(|journal| journal.append(&done)).transpose()?;
                    done.answer
                }
            };
            answer.relations = oeis.iter().flat_map(|oeis| oeis.relations(&target, args.predict, &cancel)).collect();
            if cancel.is_raised() {
                break;
            }
            tally.add(&answer, options.stats.is_some());
            bar.suspend(|| {
                if options.json {
                    console.print_json(&Numbered { answer: &answer, line })
                } else {
                    console.print(show::brief(&answer))
                }
            })?;
            bar.inc(1);
            lenders.add(&answer);
        }
        Ok(())
    };
    let solved = solve_all();
    bar.finish_and_clear();
    if tally.sequences + tally.bad_lines == 0 && !cancel.is_raised() {
        solved?;
        return Err(Error::input(format!("{} holds no sequences", crate::input::display_name(path))));
    }
    if solved.is_ok() {
        console.note(tally.summary(solver.settings.seed));
    }
    // The sequences that are done get their rows, whatever stopped the rest.
    all_written([solved, options.stats.iter().try_for_each(|path| write_csv(path, &COLUMNS, tally.rows.drain(..)))])?;
    Ok(match tally {
        _ if cancel.is_raised() => Status::Interrupted,
        Tally { bad_lines: 1.., .. } => Status::Code(1),
        Tally { sequences, solved, .. } if solved < sequences => Status::BudgetSpent,
        _ => Status::Done,
    })
}

/// What an earlier run gave for this line, if it got so far.
fn recall(journal: &mut Journal, target: &Target, line: usize) -> Result<Option<Done>> {
    let is_narrow = |done: &Done| done.terms == target.narrow_fingerprint() && done.answer.offset == target.offset;
    match journal.next_entry::<Done>()? {
        Some(done) if done.terms != target.fingerprint() && !is_narrow(&done) => {
            Err(journal
                .refusal(&format!("belongs to another batch: it has {} where line {line} is", done.answer.target)))
        }
        done => Ok(done),
    }
}

fn report_bad_line(line: usize, error: &Error, args: &Args, console: &Console) -> Result<()> {
    console.error(error);
    let entry = serde_json::json!({ "target": format!("line {line}"), "solved": false, "error": error.to_string(), "line": line });
    if args.search.json { console.print_json(&entry) } else { Ok(()) }
}

impl Tally {
    fn add(&mut self, answer: &Answer, keeps_rows: bool) {
        let Answer {
            target,
            solved,
            terms,
            matched,
            unseen,
            unseen_matched,
            instructions,
            found_by,
            evaluations,
            seconds,
            ..
        } = answer;
        self.sequences += 1;
        self.solved += u64::from(*solved);
        self.judged += u64::from(*solved && *unseen > 0);
        self.held += u64::from(*solved && *unseen > 0 && unseen_matched == unseen);
        let seconds = format!("{seconds:.4}");
        let cells: [&dyn ToString; COLUMNS.len()] =
            [target, solved, terms, matched, unseen, unseen_matched, instructions, found_by, evaluations, &seconds];
        self.rows.extend(keeps_rows.then(|| cells.map(ToString::to_string)));
    }

    fn summary(&self, seed: u64) -> String {
        let mut parts = vec![format!("solved {} of {}", grouped(self.solved), counted(self.sequences, "sequence"))];
        if self.judged > 0 {
            parts.push(format!(
                "{} of the {} with terms held back predicted them",
                grouped(self.held),
                grouped(self.judged)
            ));
        }
        if self.bad_lines > 0 {
            parts.push(format!("{} could not be read", counted(self.bad_lines, "line")));
        }
        format!("{}; seed {seed}", parts.join("; "))
    }
}
