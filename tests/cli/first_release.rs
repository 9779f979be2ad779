//! The Rust examples of the first release (f94f20b), unchanged: programs that were written against it keep working.

#[test]
fn example_of_the_crate() -> totc::Result<()> {
    let answer = totc::evolve(&[1, 3, 6, 10, 15, 21, 28, 36], &totc::EvolveOptions::default())?;
    assert_eq!(answer.next[0], 45);

    let program = totc::Program::parse(&answer.program)?;
    let run = program.compile()?.run(totc::Limits::default().max_output(100))?;
    assert_eq!(run.output[99], 5050);
    Ok(())
}

#[test]
fn example_of_program() -> totc::Result<()> {
    use totc::{Ending, Limits, Program};

    let program = Program::parse("mark 0\ninc 0\nprint 0\nup 1")?;
    let run = program.run(Limits::default().max_output(3))?;
    assert_eq!((run.output, run.end), (vec![1, 2, 3], Ending::Output));
    Ok(())
}

#[test]
fn example_of_parse() -> totc::Result<()> {
    let error = totc::Program::parse("inc 0\npritn 0").unwrap_err();
    assert!(error.to_string().starts_with("<source>:2:1: error: unknown opcode `pritn`"));
    Ok(())
}

#[test]
fn example_of_compile() -> totc::Result<()> {
    use totc::{Limits, Program};

    let program = Program::parse("mark 0\ninc 0\nprint 0\nup 1")?;
    let limits = Limits::default().fuel(1000);
    assert_eq!(program.compile()?.run(limits)?, program.run(limits)?);
    Ok(())
}

#[test]
fn example_of_to_c() -> totc::Result<()> {
    let c = totc::Program::parse("print 0")?.to_c(totc::Limits::default())?;
    assert!(c.contains("int main("));
    Ok(())
}

#[test]
fn example_of_evolve() -> totc::Result<()> {
    use totc::{EvolveOptions, Limits, Program};

    let mut options = EvolveOptions::default();
    options.search.seed = Some(1);
    let answer = totc::evolve(&[1, 1, 2, 3, 5, 8, 13, 21, 34, 55], &options)?;
    assert_eq!(answer.next[..3], [89, 144, 233]);

    let run = Program::parse(&answer.program)?.compile()?.run(Limits::default().max_output(50))?;
    assert_eq!(run.output[49], 12_586_269_025);
    Ok(())
}

#[test]
fn example_of_fit() -> totc::Result<()> {
    use totc::{Column, FitOptions, Table};

    let size = |n| if n < 20 { "small" } else { "large" };
    let table = Table::new([
        Column::of_numbers("length", (0..40).map(f64::from)),
        Column::of_labels("size", (0..40).map(size)),
    ])?;
    let mut options = FitOptions::default();
    (options.search.seed, options.search.rounds) = (Some(1), Some(5));
    let model = totc::fit(&table, &options)?.model;

    let new = Table::new([Column::of_numbers("length", [3.0, 35.0])])?;
    assert_eq!(model.predict_labels(&new)?, ["small", "large"]);
    assert!(model.to_c("size_of")?.contains("size_of("));
    assert_eq!(totc::Model::parse(&model.to_string())?, model);
    Ok(())
}
