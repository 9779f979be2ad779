//! What `totc evolve` says of its answers: exact terms, indices, typos, confidence, and how far a program is right.

use serde_json::{Value, json};

use crate::support::Scratch;

fn evolve(terms: &str, options: &str) -> Value {
    let arguments = ["evolve", terms, "--seed", "1", "--rounds", "3", "--json"].into_iter();
    Scratch::new().totc(&arguments.chain(options.split_whitespace()).collect::<Vec<_>>()).json()
}

fn typed<T: ToString>(terms: impl IntoIterator<Item = T>) -> String {
    terms.into_iter().map(|term| term.to_string()).collect::<Vec<_>>().join(", ")
}

fn recurrence(start: &[i128], count: usize, step: impl Fn(&[i128], usize) -> i128) -> Vec<i128> {
    let mut terms = start.to_vec();
    (start.len()..count).for_each(|n| terms.push(step(&terms, n)));
    terms
}

fn somos(count: usize) -> Vec<i128> {
    recurrence(&[1; 5], count, |a, n| (a[n - 1] * a[n - 4] + a[n - 2] * a[n - 3]) / a[n - 5])
}

#[test]
fn terms_past_64_bits_are_checked_and_predicted() {
    let mut factorials = recurrence(&[1], 30, |a, n| a[n - 1] * n as i128);
    let answer = evolve(&typed(&factorials[..28]), "--predict 2");
    assert_eq!((&answer["rule"], &answer["matched"], &answer["next"]), (&json!("a(n) = n!"), &json!(28), &json!([])));
    assert_eq!(answer["next_exact"], json!([factorials[28].to_string(), factorials[29].to_string()]));

    factorials[23..].iter_mut().zip([5, 1, 88, 3, 17, 99, 4]).for_each(|(term, error)| *term -= error);
    assert_eq!(evolve(&typed(&factorials), "")["solved"], false);
    assert_eq!(evolve(&typed(&somos(26)[..25]), "")["next_exact"][0], somos(26)[25].to_string());
}

#[test]
fn a_rule_whose_steps_pass_64_bits_still_gives_every_term() {
    let power = |n: u32| (0..n).fold(1, |so_far, _| 2 * so_far % n);
    let answer = evolve(&typed((1..=40).map(power)), "--predict 40");
    assert_eq!(answer["next"], json!((41..=80).map(power).collect::<Vec<_>>()));
}

#[test]
fn fractions_and_remainders_are_terms() {
    let thirds = evolve("1/3, 1/9, 1/27, 1/81, 1/243, 1/729", "");
    assert_eq!((&thirds["next_exact"][0], &thirds["program_kind"]), (&json!("1/2187"), &json!("listed")));
    for (modulus, option) in [(998_244_353, ""), (1_000_003, "--mod 1000003")] {
        let terms = recurrence(&[3, 5], 15, |a, n| (123_456 * a[n - 1] + 777_777 * a[n - 2]) % modulus);
        assert_eq!(evolve(&typed(&terms[..14]), option)["next"][0], terms[14] as i64, "{modulus}");
    }
    Scratch::new().totc(&["evolve", "1,2,9", "--mod", "7"]).fails(1, "a(2) is no remainder modulo 7");
}

#[test]
fn a_rule_holds_at_the_users_indices() {
    let diagonals: String = (3..18).map(|n| format!("{n} {}\n", n * (n - 3) / 2)).collect();
    assert_eq!(evolve(&diagonals, "")["rule"], "a(n) = n*(n - 3)/2 for n >= 3");
    assert_eq!(evolve("{{1,1},{2,4},{3,9},{4,16},{5,25},{6,36},{7,49}}", "")["rule"], "a(n) = n^2 for n >= 1");
    let stated = evolve("4, 1, 0, 1, 4, 9, 16, 25", "--offset -2");
    assert_eq!((&stated["rule"], &stated["offset"]), (&json!("a(n) = n^2 for n >= -2"), &json!(-2)));
}

#[test]
fn a_typo_is_named_with_the_value_that_was_meant() {
    let cubes: Vec<i128> = (0..21).map(|n| n * n * n).collect();
    let fibonacci = recurrence(&[0, 1], 21, |a, n| a[n - 1] + a[n - 2]);
    let motzkin = recurrence(&[1, 1], 25, |a, n| {
        ((2 * n as i128 + 1) * a[n - 1] + (3 * n as i128 - 3) * a[n - 2]) / (n as i128 + 2)
    });
    for (terms, places) in [
        (&cubes, &[10][..]),
        (&cubes, &[4, 15]),
        (&fibonacci, &[5]),
        (&fibonacci, &[14]),
        (&motzkin, &[6]),
        (&motzkin, &[23]),
    ] {
        let mut given = terms[..terms.len() - 1].to_vec();
        places.iter().for_each(|&place| given[place] += 9);
        let typo =
            |&at: &usize| json!({"index": at, "given": given[at].to_string(), "expected": terms[at].to_string()});
        let answer = evolve(&typed(&given), "");
        assert_eq!(answer["repair"]["errors"], places.iter().map(typo).collect::<Value>(), "{answer}");
        assert_eq!(answer["repair"]["next_exact"][0], terms[given.len()].to_string());
        assert_eq!((&answer["solved"], &answer["next"]), (&json!(false), &json!([])));
    }
    assert_eq!(evolve("7, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512", "")["next"][0], 1024, "a first term is no typo");
}

#[test]
fn a_weak_fit_looks_weak() {
    let confidence = |terms: &str, options: &str| evolve(terms, options)["confidence"].as_f64().unwrap();
    assert!(confidence(&typed((0..20).map(|n| n * n * n)), "") >= 0.9);
    assert!(confidence("1, 2, 4", "") < 0.7);
    // Period 30 fits, but period 6 already gives all of these terms but three.
    let run_of_divisors = |n: i64| (1..).find(|m| n * n % m != 0).unwrap() - 1;
    let answer = evolve(&typed((1..=100).map(run_of_divisors)), "--predict 110");
    assert!(answer["next"][109] == 7 || answer["confidence"].as_f64() < Some(0.7), "{answer}");

    let sextic = evolve("14880, 227880, 1483920, 6176880, 19535040, 51303840, 117826080", "--shape polynomial:6");
    assert_eq!((&sextic["next"][0], &sextic["confirmed"]), (&json!(244_519_560), &json!(0)));
    assert!(sextic["confidence"].as_f64() <= Some(0.25));
}

#[test]
fn every_term_held_back_is_counted() {
    let squares = (0..25).map(|n| n * n + i32::from(n == 14));
    let answer = evolve(&typed(squares), "--terms 12");
    assert_eq!((&answer["unseen_matched"], &answer["unseen"]), (&json!(12), &json!(13)));
}

#[test]
fn a_saved_program_says_when_a_run_goes_past_its_right_terms() {
    let scratch = Scratch::new();
    let answer = scratch.totc(&["evolve", &typed(somos(16)), "--save", "somos.tot", "--json"]).json();
    let right = answer["program_terms"].as_u64().unwrap();
    let within = scratch.totc(&["run", "somos.tot", "--max-output", &right.to_string()]);
    assert_eq!(
        (within.stdout.lines().collect::<Vec<_>>().join(", "), &within.stderr[..]),
        (typed(somos(right as usize)), "")
    );
    let past = scratch.totc(&["run", "somos.tot", "--max-output", "30"]);
    assert!(past.stderr.contains(&format!("right only for its first {right} terms")), "{past:?}");
    assert!(scratch.totc(&["somos.tot", "-o", "somos"]).stderr.contains("right only for its first"));
}

#[test]
fn a_saved_rule_gives_more_terms() {
    let scratch = Scratch::new();
    scratch.totc(&["evolve", &typed(somos(16)), "--save", "somos.rule"]).ok();
    assert_eq!(scratch.totc(&["terms", "somos.rule", "--from", "23", "--count", "1"]).ok(), "57760865728994\n");
}
