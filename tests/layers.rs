//! The rules of `docs/architecture.md` that the compiler does not keep.

use std::path::Path;

/// What each part of `src` may import. A part comes after all that it imports, so there is no cycle.
const LAYERS: [(&str, &str); 14] = [
    ("report", ""),
    ("input", "report"),
    ("ir", ""),
    ("lang", "ir input report"),
    ("backend", "ir"),
    ("world", "input report"),
    ("search", "input report"),
    ("evolve", "search backend lang ir input report"),
    ("sequence", "evolve search backend lang ir input report"),
    ("table", "search backend lang ir input report"),
    ("show", "sequence table evolve search lang report"),
    ("api", "sequence table evolve search backend lang ir input report"),
    ("cli", "api show sequence table world evolve search backend lang ir input report"),
    ("python", "api show sequence table world evolve search backend lang ir input report"),
];

/// Calls `visit` with each line below `path` that is neither a comment nor part of a test, and its place.
fn each_line(path: &Path, visit: &mut dyn FnMut(&str, String)) {
    if path.is_dir() {
        path.read_dir().unwrap().for_each(|entry| each_line(&entry.unwrap().path(), visit));
    } else if path.extension().is_some_and(|extension| extension == "rs") && !path.ends_with("tests.rs") {
        let text = std::fs::read_to_string(path).unwrap();
        let code = text.lines().take_while(|line| *line != "mod tests {");
        for (line, number) in code.zip(1..).filter(|(line, _)| !line.trim_start().starts_with("//")) {
            visit(line, format!("{}:{number}", path.display()));
        }
    }
}

fn each_line_of(part: &str, mut visit: impl FnMut(&str, String)) {
    each_line(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(part), &mut visit);
}

#[test]
fn imports_run_one_way() {
    let is_part = |name: &str| LAYERS.iter().any(|layer| layer.0 == name);
    for (at, (part, allowed)) in LAYERS.into_iter().enumerate() {
        let allowed: Vec<&str> = allowed.split_whitespace().collect();
        assert!(allowed.iter().all(|name| LAYERS[..at].iter().any(|layer| layer.0 == *name)), "{part} is out of order");
        each_line_of(part, |line, place| {
            for path in line.split("crate::").skip(1) {
                let name = path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
                assert!(!name.is_empty(), "{place}: give each part a `use` of its own, so that this test sees it");
                assert!(name == part || allowed.contains(&name) || !is_part(name), "{place}: {part} imports {name}");
            }
        });
    }
}

#[test]
fn only_the_command_line_prints_or_exits() {
    for (part, _) in LAYERS.into_iter().filter(|layer| layer.0 != "cli") {
        each_line_of(part, |line, place| {
            let prints =
                ["print!(", "println!(", "dbg!(", "stderr()", "process::exit"].iter().any(|call| line.contains(call));
            // A caller may name standard output as its file.
            assert!(!prints && (!line.contains("stdout()") || place.contains("file.rs")), "{place}: {line}");
        });
    }
}
