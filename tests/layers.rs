//! The rules of `docs/architecture.md` that the compiler does not keep.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::Peekable;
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
        let code = text.lines().take_while(|line| !line.ends_with("mod tests {"));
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

/// A path from the crate's root, such as `ir::passes::optimize`.
type Item = Vec<String>;

/// Every path that starts here, with the braces of a `use` multiplied out.
fn paths<'a>(words: &mut Peekable<impl Iterator<Item = &'a str>>, mut path: Item) -> Vec<Item> {
    let word = words.next().unwrap();
    if word != "{" {
        path.push(word.to_owned());
        return if words.next_if_eq(&"::").is_some() { paths(words, path) } else { vec![path] };
    }
    let mut all = Vec::new();
    while words.next_if_eq(&"}").is_none() {
        all.extend(paths(words, path.clone()));
        while words.next_if(|word| ![",", "}"].contains(word)).is_some() {}
        words.next_if_eq(&",");
    }
    all
}

/// The code of each file, by its module, with a space around every mark.
fn modules() -> BTreeMap<Item, String> {
    let mut modules = BTreeMap::<Item, String>::new();
    each_line_of("", |line, place| {
        let file = place[env!("CARGO_MANIFEST_DIR").len() + "/src/".len()..].split(".rs:").next().unwrap();
        let module = file.split('/').filter(|part| !["mod", "lib"].contains(part)).map(str::to_owned).collect();
        let spaced = |c: char| if c.is_alphanumeric() || "_:".contains(c) { c.to_string() } else { format!(" {c} ") };
        *modules.entry(module).or_default() +=
            &(line.chars().map(spaced).collect::<String>().replace("::", " :: ") + " ");
    });
    modules
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let (modules, mut exports, mut imports) = (modules(), BTreeMap::<Item, Item>::new(), Vec::<(Item, Item)>::new());
    for (module, code) in &modules {
        let (mut words, mut before) = (code.split_whitespace().peekable(), [""; 2]);
        while let Some(&word) = words.peek() {
            let is_ours =
                ["crate", "super"].contains(&word) || modules.contains_key(&[module, &[word.into()][..]].concat());
            let found =
                if is_ours { paths(&mut words, module.clone()) } else { words.next().and(None).unwrap_or_default() };
            for path in found.into_iter().filter(|path| path.len() > module.len() + 1) {
                let mut item = Item::new();
                path.into_iter().for_each(|part| match part.as_str() {
                    "crate" => item.clear(),
                    "super" => drop(item.pop()),
                    _ => item.push(part),
                });
                if before == ["pub", "use"] {
                    exports.insert([module, &item[item.len() - 1..]].concat(), item);
                } else {
                    imports.push((module.clone(), item));
                }
            }
            before = [before[1], word];
        }
    }
    // A file imports the file that defines an item, not the one that passes it on.
    let definer = |mut item: Item| loop {
        let depth = (0..=item.len()).rfind(|&depth| modules.contains_key(&item[..depth])).unwrap();
        match item.get(..=depth).and_then(|name| exports.get(name)) {
            Some(origin) => item = origin.clone(),
            None => return item[..depth].to_vec(),
        }
    };
    let edges = imports.into_iter().map(|(file, item)| (file.join("/"), definer(item).join("/")));
    let mut edges: BTreeSet<(String, String)> = edges.filter(|(from, to)| from != to).collect();
    assert!(edges.contains(&("search/driver".into(), "search/budget".into())));
    // An edge on a circle has another before it and another after it.
    let mut count = 0;
    while std::mem::replace(&mut count, edges.len()) != edges.len() {
        let (importers, imported): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        edges.retain(|(from, to)| imported.contains(from) && importers.contains(to));
    }
    assert!(edges.is_empty(), "{edges:#?}");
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
