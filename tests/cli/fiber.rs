//! `totc fiber`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use crate::support::{Ran, Scratch, project_file};

/// Runs `totc fiber` with arguments that are split at spaces.
fn fiber(scratch: &Scratch, arguments: &str) -> Ran {
    scratch.totc(&["fiber"].into_iter().chain(arguments.split(' ')).collect::<Vec<_>>())
}

fn with_example(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(name, std::fs::read(project_file(&format!("examples/fiber/{name}"))).unwrap());
    scratch
}

#[test]
fn the_replicator_fills_the_ring_in_one_timestep() {
    let scratch = with_example("replicator.fib");
    let hex = fiber(&scratch, "run replicator.fib --size 100000 --steps 1 --emit hex").ok();
    assert!(hex == "8080\n8020\n".repeat(50_000));
    let report = fiber(&scratch, "run replicator.fib --steps 1e18 --json").json();
    assert_eq!((&report["state"], &report["since"], &report["size"]), (&"still".into(), &1.into(), &1000.into()));
}

#[test]
fn a_cycle_is_reported_and_skipped() {
    let scratch = with_example("counter.fib");
    assert!(fiber(&scratch, "run counter.fib --steps 1e15").ok().contains("repeats every 256 timesteps"));
    assert_eq!(fiber(&scratch, "run counter.fib --steps 1000000000001 --window 2..3 --emit hex").ok(), "0001\n");
}

#[test]
fn a_saved_world_goes_on_exactly_at_any_size_and_thread_count() {
    let scratch = Scratch::new();
    for size in [7, 999, 60_000] {
        let soup = format!("run --random 0.15 --size {size} --seed 3");
        fiber(&scratch, &format!("{soup} --steps 4 --threads 3 --save half.fib")).ok();
        let unbroken = fiber(&scratch, &format!("{soup} --steps 9 --threads 1 --emit source")).ok();
        assert!(fiber(&scratch, "run half.fib --steps 5 --emit source").ok() == unbroken, "{size} cells");
    }
}

#[test]
fn piped_text_is_read_and_a_fresh_seed_is_reported() {
    let scratch = Scratch::new();
    let ran = scratch.piped(&["fiber", "run", "--size", "3", "--steps", "2", "--emit", "hex"], "add +1 +2; 1; 0x10");
    assert_eq!(ran.ok(), "9001\n0021\n0010\n");
    assert!(fiber(&scratch, "run").stderr.contains("the world is empty"));
    let first = fiber(&scratch, "run --random 0.1 --json").json();
    assert_eq!(fiber(&scratch, &format!("run --random 0.1 --json --seed {}", first["seed"])).json(), first);
}

#[test]
fn a_piped_world_takes_the_place_of_the_soups() {
    let (scratch, world) = (Scratch::new(), "mov +3, +1; mov +1, -1");
    let report = scratch.piped(&["fiber", "replicators", "--json"], world).json();
    assert_eq!((&report["worlds"], &report["replicators"][0]["length"]), (&1.into(), &2.into()));
    let soups = scratch.piped(&["fiber", "replicators", "--json", "--seed", "1", "--steps", "0"], world).json();
    assert_eq!(soups["worlds"], 10);
    scratch.piped(&["fiber", "play"], "mvo +1, +1").fails(1, "<stdin>:1:1");
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let scratch = with_example("counter.fib");
    scratch.write("bad.fib", "0001\nmov +1, +33\n");
    scratch.write("open.bf", "+[");
    scratch.write("left.bf", "<+");
    for (arguments, status, message) in [
        ("run bad.fib", 1, "bad.fib:2:9: error: this offset is out of reach\n  2 | mov +1, +33\n    |         ^^^"),
        ("run missing.fib", 1, "cannot read missing.fib"),
        ("run counter.fib --size 4", 1, "has 5 cells, too many for a ring of 4"),
        ("run counter.fib --size 1e12", 1, "134,217,728"),
        ("run counter.fib --size 0", 2, "at least 1"),
        ("run counter.fib --save counter.fib", 1, "is an input"),
        ("run counter.fib --set 1000=1", 1, "there is no cell 1000"),
        ("run counter.fib --window 5..1001", 2, "goes past"),
        ("run counter.fib --random 0.1", 2, "cannot be used with"),
        ("run counter.fib --json --stats -", 2, "only one result"),
        ("run --random 1.5", 2, "from 0 to 1"),
        ("replicators --reach 3", 2, "--length"),
        ("run counter.fib --mutation 2", 2, "from 0 to 1"),
        ("run counter.fib --set 0=1;2", 1, "just one cell"),
        ("transfer 745", 2, "744"),
        ("compile open.bf", 1, "open.bf:1:2: error: this `[` is never closed"),
        ("compile left.bf --run", 1, "the pointer left the tape of 64 cells"),
        ("compile left.bf --tape 0", 2, "--tape"),
        ("compile left.bf --inputs 1 --input ab", 2, "room for 1"),
        ("compile left.bf --save left.bf", 1, "is an input"),
        ("play --size 1e7", 1, "up to 2,000,000 cells"),
    ] {
        fiber(&scratch, arguments).fails(status, message);
    }
}

#[test]
fn the_census_has_a_row_for_each_timestep_that_was_asked_for() {
    let scratch = with_example("replicator.fib");
    let columns = |text: String| -> Vec<String> {
        text.lines().map(|line| line.split(',').take(4).collect::<Vec<_>>().join(",")).collect()
    };
    fiber(&scratch, "run replicator.fib --steps 2 --stats census.csv").ok();
    let wanted = ["0,0,0.002000,0.022814", "1,998,1.000000,1.000000", "2,0,1.000000,1.000000"];
    assert_eq!(columns(scratch.read("census.csv"))[1..], wanted);
    let sparse = columns(fiber(&scratch, "run replicator.fib --steps 25 --stats - --every 10 --png p.png").ok());
    fiber(&scratch, "run replicator.fib --steps 1e15 --plot census.svg").ok();
    assert!(scratch.read("census.svg").contains("entropy of the values"));
    let steps: Vec<_> = sparse.iter().map(|row| row.split(',').next().unwrap()).collect();
    assert_eq!(steps, ["timestep", "0", "10", "20", "25"]);
}

#[test]
fn the_picture_shows_operations_and_stays_small_for_any_world() {
    let scratch = with_example("replicator.fib");
    for (size, steps) in [("2", "0"), ("100", "10"), ("100000", "1e18")] {
        fiber(&scratch, &format!("run replicator.fib --size {size} --steps {steps} --png p.png")).ok();
        let file = BufReader::new(std::fs::File::open(scratch.path("p.png")).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut pixels).unwrap();
        let movs = pixels.chunks(3).filter(|&pixel| pixel == [230, 159, 0]).count();
        assert!(frame.width < 1300 && frame.height < 800, "{frame:?}");
        assert!(movs > if steps == "0" { 400 } else { 150_000 }, "{movs} pixels of mov at {size} cells");
    }
}

/// After the file's own number of steps, and for ever after, the values are at their goal and no other number is left.
fn assert_carries(name: &str, blocks: &[&[u16]]) {
    let scratch = with_example(name);
    let text = scratch.read(name);
    let steps = text.lines().find_map(|line| line.strip_prefix("# steps: ")).unwrap();
    let start = fiber(&scratch, &format!("run {name} --steps 0 --window 1000..1000000 --emit hex")).ok();
    assert!(start == "0000\n".repeat(999_000), "{name} programs only cells below 1,000");
    for (block, steps) in blocks.iter().map(|block| (block, steps)).chain([(&blocks[0], "1e9")]) {
        let sets: String = block.iter().enumerate().map(|(at, value)| format!(" --set {at}={value:04x}")).collect();
        let hex = fiber(&scratch, &format!("run {name} --size 1000000 --steps {steps} --emit hex{sets}")).ok();
        let cells = hex.lines().map(|line| u16::from_str_radix(line, 16).unwrap());
        let is_number = |&(_, cell): &(usize, u16)| (1..0x8000).contains(&cell);
        let wanted: Vec<_> = (500_000..).zip(block.iter().copied()).filter(is_number).collect();
        assert_eq!(cells.enumerate().filter(is_number).collect::<Vec<_>>(), wanted, "{name}, {steps} steps");
        let goal: String = block.iter().map(|value| format!("{value:04x}\n")).collect();
        assert!(hex[5 * 500_000..].starts_with(&goal), "{name} delivers zeros too");
    }
}

#[test]
fn q1_carries_a_value_and_leaves_it_nowhere_else() {
    assert_carries("q1.fib", &[&[0x1234], &[0], &[1], &[3], &[0x4000], &[0x7fe3], &[0x7fff]]);
}

#[test]
fn q2_carries_a_block_and_leaves_it_nowhere_else() {
    assert_carries("q2.fib", &[&[1, 2, 3, 4], &[0; 4], &[0x7fff; 4], &[0x5e7, 0, 0x7fe3, 0x4000]]);
}

fn cells_after(scratch: &Scratch, arguments: &str) -> Vec<u16> {
    let hex = fiber(scratch, &format!("run {arguments} --emit hex")).ok();
    hex.lines().map(|line| u16::from_str_radix(line, 16).unwrap()).collect()
}

#[test]
fn a_generated_world_moves_a_long_block_half_a_million_cells() {
    let scratch = Scratch::new();
    let report = fiber(&scratch, "transfer 70 --save w.fib --json").json();
    let arrived = cells_after(&scratch, &format!("w.fib --steps {} --window 500000..500071", report["steps"]));
    assert_eq!(arrived, (1..=70).chain([0]).collect::<Vec<_>>());
}

#[test]
fn a_compiled_program_reads_what_is_set_afterwards() {
    let scratch = Scratch::new();
    scratch.write("p.bf", "\u{feff}multiply\r\n,>,<[>[>+>+<<-]>>[<<+>>-]<<<-]>>.");
    let layout = fiber(&scratch, "compile p.bf --tape 4 --inputs 2 --outputs 1 --save w.fib --json").json();
    let place = |value: &serde_json::Value| value.as_u64().unwrap() as usize;
    let arguments = format!("w.fib --set {}=14 --set {}=0d --steps 1e9", layout["input"][0], layout["input"][1]);
    let cells = cells_after(&scratch, &arguments);
    assert_eq!((cells[place(&layout["output"][0])], cells[place(&layout["done"])]), (20 * 13 % 256, 1));
}

#[test]
fn a_program_is_run_compiled_or_interpreted_within_its_budgets() {
    let scratch = with_example("hello.bf");
    scratch.write("echo.bf", ",[.,]");
    scratch.write("loop.bf", "+[]");
    for way in ["--run", "--run --interpreter"] {
        assert_eq!(fiber(&scratch, &format!("compile hello.bf {way}")).ok(), "Hello fiber\n");
        assert_eq!(fiber(&scratch, &format!("compile echo.bf --input é- {way}")).ok(), "é-");
        let endless = fiber(&scratch, &format!("compile loop.bf --steps 1e15 {way}"));
        assert!(endless.stderr.contains("has not ended after 1,000,000,000,000,000 timesteps"));
    }
    assert!(fiber(&scratch, "compile hello.bf --run --outputs 5").stderr.contains("7 more bytes found no room"));
}

#[test]
fn a_world_that_mutates_goes_on_exactly_from_a_save() {
    let scratch = with_example("counter.fib");
    let noisy = "run counter.fib --mutation 0.001 --seed 4";
    fiber(&scratch, &format!("{noisy} --steps 30 --save half.fib")).ok();
    let unbroken = fiber(&scratch, &format!("{noisy} --steps 50 --emit source")).ok();
    assert_eq!(fiber(&scratch, "run half.fib --steps 20 --emit source").ok(), unbroken);
    assert!(unbroken.lines().count() > 50 && fiber(&scratch, "run half.fib --json").json()["seed"] == 4);
    assert!(!fiber(&scratch, "run half.fib --mutation 0 --emit source").ok().contains("mutation"));
}

#[test]
fn cargo_is_inherited_from_the_copy_in_which_it_changed() {
    let scratch = with_example("cargo.fib");
    // By then the founder has three whole descendants, the youngest at cell 960.
    fiber(&scratch, "run cargo.fib --steps 42 --save young.fib").ok();
    let cells = cells_after(&scratch, "young.fib --set 963=7abc --steps 500");
    let third_of_each: Vec<u16> = cells[512..].chunks(16).map(|copy| copy[3]).collect();
    assert_eq!(third_of_each, [vec![0x7abc; 29], vec![3; 3]].concat());

    let found = fiber(&scratch, "replicators cargo.fib --steps 600 --heredity --json").json();
    assert_eq!(found["replicators"][0]["heredity"]["cargo"], serde_json::json!([1, 2, 3, 4, 5, 6, 7, 8, 9]));
    let pair = scratch.piped(&["fiber", "replicators", "--heredity", "--json"], "mov +3, +1; mov +1, -1").json();
    assert_eq!(pair["replicators"][0]["heredity"]["cargo"], serde_json::json!([]));
}

#[test]
fn a_replicator_from_a_soup_spreads_when_it_is_saved_and_run() {
    let scratch = Scratch::new();
    let find =
        |threads| fiber(&scratch, &format!("replicators --soups 2 --seed 1 --json --save r.fib --threads {threads}"));
    let report = find(1).json();
    assert_eq!(find(3).json(), report);
    let first = report["replicators"][0]["cells"][0].as_str().unwrap();
    assert!(fiber(&scratch, "run r.fib --steps 5000 --emit hex").ok().matches(first).count() > 20, "{report}");
}

#[test]
fn the_search_reports_length_speed_and_floods_whatever_the_thread_count() {
    let scratch = Scratch::new();
    let listed = fiber(&scratch, "replicators --length 2 --reach 3 --top 1000").ok();
    assert!(listed.contains("2  instant  pattern  mov +3, +1; mov +1, -1\n"), "{listed}");
    assert!(listed.contains("2  -1.00    flood    or -1, +1; or -1, +1\n"), "{listed}");
    let sample = |threads| {
        fiber(
            &scratch,
            &format!("replicators --length 3 --reach 2 --evaluations 30000 --seed 1 --json --threads {threads}"),
        )
    };
    let report = sample(1).json();
    assert!(report["found"].as_u64() > Some(0) && report["exhaustive"] == false && sample(3).json() == report);
}

#[test]
fn the_playground_starts_though_its_input_stays_open_and_silent() {
    let scratch = Scratch::new();
    let mut child =
        scratch.command(&["fiber", "play", "--quiet"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let url = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(url.starts_with("http://127.0.0.1:"), "{url}");
}

/// A running playground, which ends with the test.
struct Playground {
    child: Child,
    host: String,
}

impl Playground {
    fn start(scratch: &Scratch) -> Self {
        let mut command = scratch.command(&["fiber", "play", "counter.fib", "--quiet"]);
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let url = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { child, host: url.trim_start_matches("http://").trim_end_matches('/').to_owned() }
    }

    fn send(&self, line: &str, headers: &str, body: &str) -> String {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        write!(stream, "{line} HTTP/1.1\r\nConnection: close\r\n{headers}\r\n\r\n{body}").unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    fn post(&self, action: &str, body: &str) -> String {
        let headers = format!("Host: {}\r\nContent-Length: {}", self.host, body.len());
        self.send(&format!("POST /api/{action}"), &headers, body)
    }
}

impl Drop for Playground {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
    }
}

#[test]
fn the_playground_serves_its_own_page_and_nobody_else() {
    let scratch = with_example("counter.fib");
    let playground = Playground::start(&scratch);
    let (host, port) = (format!("Host: {}", playground.host), playground.host.strip_prefix("127.0.0.1:").unwrap());
    assert!(playground.send("GET /", &host, "").contains("<title>Fiber playground"));
    let head = playground.send("HEAD /", "Host: localhost:9", "");
    assert!(head.contains("200 OK") && head.ends_with("\r\n\r\n"), "through a tunnel, and without a body: {head}");
    assert!(playground.post("reset?world=another", "").contains("409 Conflict"));
    assert!(playground.post("edit", r#"[2, "00aa"]"#).contains("200 OK"));
    for (line, headers, status) in [
        ("GET /", format!("Host: elsewhere.example:{port}"), "403"),
        ("POST /api/reset", format!("{host}\r\nOrigin: http://elsewhere.example"), "403"),
        ("POST /api/load", format!("{host}\r\nContent-Length: 99999999999999"), "413"),
        ("GET /", format!("{host}\r\nCookie: {}", "x".repeat(100_000)), "400"),
        ("GET /api/reset", host.clone(), "404"),
        ("GET /counter.fib", host.clone(), "404"),
        ("POST /api/frame", host.clone(), "400"),
    ] {
        assert_eq!(&playground.send(line, &headers, "")[9..12], status, "{line}");
    }
    assert!(playground.post("load", "big.fib\n@2000001").contains("up to 2,000,000 cells"));
    assert!(playground.post("save", "").contains("and +1, +3\n00aa\n"));
    fiber(&scratch, &format!("play --port {port}")).fails(1, "cannot listen on port");
}
