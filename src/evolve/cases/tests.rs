use super::*;
use crate::input::Source;
use crate::input::table::{ReadOptions, Table};
use crate::ir::{Limits, Type};
use crate::lang::toten::reference::State;
use crate::random::mix;

type Function = fn(&[i64]) -> Vec<i64>;

/// Rows of `inputs` numbers from 1 to `top`.
fn draw(count: u64, inputs: u64, top: u64) -> impl Iterator<Item = Vec<i64>> {
    (0..count).map(move |row| (0..inputs).map(|at| 1 + (mix(top + row * inputs + at) % top) as i64).collect())
}

fn cases_of(text: &str, outputs: usize) -> Result<Cases> {
    Cases::new(&Table::parse(&Source::new("t.csv", text), &ReadOptions::default())?, outputs, DEFAULT_HOLDOUT)
}

fn cases(inputs: u64, top: u64, function: Function) -> Cases {
    let line = |row: Vec<i64>| {
        [row.clone(), function(&row)].concat().iter().map(i64::to_string).collect::<Vec<_>>().join(",") + "\n"
    };
    cases_of(&draw(80, inputs, top).map(line).collect::<String>(), function(&vec![1; inputs as usize]).len()).unwrap()
}

fn solve(problem: &Problem, rounds: u64, checkpoint: Option<&Checkpoint>) -> Answer {
    let budget = Budget { rounds: Some(rounds), ..Budget::default() };
    problem.solve(&budget, &Cancel::default(), checkpoint, |_, _| {}).unwrap().0
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn run(answer: &Answer, row: &[i64]) -> Vec<i64> {
    let program = toten::parse(&Source::new("answer", answer.program.as_str())).unwrap();
    let state = State::new(&program.instructions, Type::I64).with_inputs(row);
    Limits::new(1_000_000, answer.outputs.len() as u64).collect(|fuel, print| state.run(fuel, print)).0
}

#[test]
fn each_shape_of_rule_is_found_and_holds_on_a_wider_range() {
    let shapes: [(&str, u64, u64, Function); 6] = [
        ("a guarded fold", 1, 60, |x| vec![(1..=x[0]).filter(|k| x[0] % k == 0).sum()]),
        ("a recurrence", 1, 25, |x| vec![(0..x[0]).fold((2, 1), |(a, b), _| (b, a + b)).0]),
        ("a shift and an orbit", 2, 60, |x| vec![gcd(x[0], x[1]), x[0].ilog2().into()]),
        ("a nested loop", 1, 40, |x| vec![(1..=x[0]).filter(|&k| gcd(k, x[0]) == 1).count() as i64]),
        ("a conditional", 1, 99, |x| vec![if x[0] % 3 == 0 { x[0] * x[0] } else { x[0] - 1 }]),
        ("comparisons", 3, 99, |x| vec![x[0].max(x[1]).min(x[2])]),
    ];
    for (shape, inputs, top, function) in shapes {
        let problem = Problem { cases: &cases(inputs, top, function), settings: &Settings::new(1), enumerates: true };
        let answer = solve(&problem, 20_000, None);
        assert!(answer.solved && answer.unseen_matched == 16, "{shape}: {answer:#?}");
        assert!(draw(100, inputs, 2 * top).all(|row| run(&answer, &row) == function(&row)), "{shape}: {answer:#?}");
    }
}

#[test]
fn a_shortened_rule_keeps_to_its_formula_on_signs_and_zeros_that_the_rows_lack() {
    let problem =
        Problem { cases: &cases(2, 99, |x| vec![x[0].min(x[1])]), settings: &Settings::new(1), enumerates: true };
    let answer = solve(&problem, 1, None);
    assert_eq!([[-5, 3], [7, -70], [0, 4], [6, 6]].map(|row| run(&answer, &row)[0]), [-5, -70, 0, 6], "{answer:#?}");
}

#[test]
fn evolution_alone_finds_a_function_of_two_inputs() {
    let cases = cases(2, 15, |x| vec![x[0] * x[1] + x[0]]);
    let answer = solve(&Problem { cases: &cases, settings: &Settings::new(1), enumerates: false }, 3000, None);
    assert_eq!((answer.found_by.as_str(), run(&answer, &[20, 30])), ("evolution", vec![620]));
}

#[test]
fn the_engine_and_a_checkpoint_change_nothing() {
    let (cases, folder) =
        (cases(2, 50, |x| vec![(mix((x[0] * 50 + x[1]) as u64) % 5) as i64]), tempfile::tempdir().unwrap());
    let course = |answer: Answer| (answer.program, answer.evaluations, answer.matched);
    let problem = Problem { cases: &cases, settings: &Settings::new(3), enumerates: true };
    let file = Checkpoint::open(&folder.path().join("run"), "test", problem.identity(), Some(3)).unwrap();
    solve(&problem, 4, Some(&file));
    let interpreting = Settings { engine: crate::evolve::Engine::Interp, ..Settings::new(3) };
    assert_eq!(
        course(solve(&problem, 24, Some(&file))),
        course(solve(&Problem { settings: &interpreting, ..problem }, 24, None))
    );
}

#[test]
fn cells_are_exact_integers_or_refused_with_their_place() {
    let cases = cases_of("a,y\n9223372036854775807,-9007199254740993\n", 1).unwrap();
    assert_eq!(cases.shown.get(0), (&[i64::MAX][..], &[-9_007_199_254_740_993][..]));
    for (text, cause) in [
        ("a,y\n1,2\n2,2.5\n", "t.csv:3: `2.5` in column `y` is not a whole number"),
        ("a,y\n1,2\n,3\n", "t.csv:3: the empty cell in column `a`"),
        ("a,y\n1,99999999999999999999\n", "does not fit in 64 bits"),
        ("y\n1\n2\n", "has 1 column"),
    ] {
        let refusal = cases_of(text, 1).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert!(cases_of("a,y\n1,2\n1,3\n", 1).unwrap().notes[0].starts_with("t.csv:2 and t.csv:3 have the same inputs"));
}
