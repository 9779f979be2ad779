//! Each pass on the small modules in its folder of `tests/passes`. A file holds a module, a line `# after`, and in
//! comments what the pass makes of it. `TOTC_BLESS=1` rewrites that half.

use std::fs;
use std::path::Path;

use super::*;
use crate::ir::parse;

#[test]
fn each_pass_does_what_its_files_show() {
    for (name, pass) in [UNREACHABLE, MERGE, PARAMS, DEAD, FOLD, COMMON, SELECT, EXITS, COUNTERS] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/passes").join(name);
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let text = fs::read_to_string(&path).unwrap();
            let (before, expected) = text.split_once("# after\n").unwrap();
            let mut module = parse(before).unwrap_or_else(|fault| panic!("{path:?}: {fault:?}"));
            for function in &mut module.functions {
                // The parser leaves no block that cannot be reached, and folding is what makes one.
                if name == UNREACHABLE.0 {
                    fold::fold(function);
                }
                pass(function);
                blocks::remove_unreachable(function);
            }
            assert_eq!(verify(&module), Ok(()), "{path:?}");
            let after: String = module
                .to_string()
                .lines()
                .skip(2)
                .map(|line| format!("# {line}").trim_end().to_owned() + "\n")
                .collect();
            if std::env::var_os("TOTC_BLESS").is_some() {
                fs::write(&path, format!("{before}# after\n{after}")).unwrap();
            } else {
                assert_eq!(after, expected, "{path:?}");
            }
        }
    }
}
