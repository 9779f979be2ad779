//! Modules as functions that other C calls.

use super::*;
use crate::ir::{Builder, Element, Inst, Operator, Relation, Table, passes};

/// Builds `main` around the functions, and gives what it prints. `inputs` are further files for the compiler.
fn printed(functions: &str, main: &str, inputs: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let source = format!("#include <inttypes.h>\n#include <stdio.h>\n{functions}\nint main(void) {{\n{main}}}\n");
    compile_strictly(&source, &[&["-O2"], inputs].concat(), &folder.path().join("main"));
    String::from_utf8(pipe(&mut Command::new(folder.path().join("main")), "").stdout).unwrap()
}

#[test]
fn reentrant_functions_agree_with_the_reference() {
    let folder = tempfile::tempdir().unwrap();
    let (mut functions, mut main, mut wanted, mut objects) = (String::new(), String::new(), String::new(), Vec::new());
    for (seed, Case { module, limits, row, wanted: (output, outcome), .. }) in seeds(14).map(toten_case).enumerate() {
        let (in_c, in_object) = (format!("c{seed}"), format!("o{seed}"));
        functions += &(c_reentrant(&module, &in_c).unwrap() + &reentrant_header(&in_object));
        objects.push(folder.path().join(&in_object).with_extension("o").display().to_string());
        std::fs::write(&objects[seed], function_object(&module, &in_object, &Target::default()).unwrap()).unwrap();
        let (row, room, budget) =
            (row.map(|input| input.to_string()).join(","), limits.max_output.unwrap(), limits.budget());
        // The second call of each shows that the first left nothing behind.
        for name in [&in_c, &in_object, &in_c, &in_object] {
            main += &format!(
                "{{ int64_t in[] = {{{row}}}, out[{room}]; size_t count = {room}; uint64_t fuel = {budget};
                printf(\"{name} %d\", {name}(in, 16, out, &count, &fuel)); printf(\" %\" PRIu64, fuel);
                for (size_t i = 0; i < count; i++) {{ printf(\" %\" PRId64, out[i]); }}
                count = 0; printf(\" %d\\n\", {name}(NULL, 0, NULL, &count, &fuel)); }}\n"
            );
            let values: String = output.iter().map(|value| format!(" {value}")).collect();
            wanted += &format!("{name} {} {}{values} 1\n", outcome.ending as u8, budget - outcome.fuel_used);
        }
    }
    assert_eq!(printed(&functions, &main, &Vec::from_iter(objects.iter().map(String::as_str))), wanted);
}

#[test]
fn pure_functions_agree_with_the_reference() {
    let (mut functions, mut main, mut wanted) = (String::new(), String::new(), String::new());
    for seed in seeds(60) {
        let random = &mut stream(seed, &[6]);
        let (words, name) = (clgp_words(30, random), format!("pure{seed}"));
        let row = [(); 4].map(|()| *[0, 1, -1, i32::MIN, random.random()].choose(random).unwrap());
        let types = [Element::I32, Element::U32];
        let parameter =
            |(column, name): (u8, &str)| CParameter { name: name.into(), ty: types[usize::from(column % 2)], column };
        let parameters = (0..).zip(["a", "b", "x", "table"]).map(parameter).collect();
        let function = CFunction { name: &name, parameters, result: Element::I32, branch_free: seed % 2 == 0 };
        functions += &function.definition(&clgp::lower_whole(&words, level(random))).unwrap();
        main += &format!(
            "printf(\"%\" PRId32 \"\\n\", {name}({}));\n",
            row.map(|input| format!("(int32_t){input}")).join(",")
        );
        wanted += &format!("{}\n", clgp::run(&words, &row));
    }
    assert_eq!(printed(&functions, &main, &[]), wanted);
}

#[test]
fn a_pure_function_reads_as_a_person_would_write_it() {
    let mut code = Builder::new(Type::I32, false);
    let x = code.inst(Inst::Input(0));
    let low = code.wrapping(Operator::And, x, 3);
    let entry = code.lookup(&Table::narrowest(vec![0, 1, 1, 200]), low);
    let (tenth, is_negative) = (code.wrapping(Operator::Div, x, 10), code.test(x, Relation::Lt, 0));
    let result = code.select(is_negative, entry, tenth);
    code.print(result);
    let mut module = Module { reads_rows: true, ..Module::new(Type::I32, vec![code.finish()]) };
    passes::optimize(&mut module, Level::Full);
    let parameters = vec![CParameter { name: "x".into(), ty: Element::I32, column: 0 }];
    let function = CFunction { name: "f", parameters, result: Element::U32, branch_free: false };
    let wanted = "uint32_t f(int32_t x) {
    static const uint8_t table[4] = {
        0, 1, 1, 200,
    };
    return x < 0 ? (uint32_t)table[(uint32_t)x & 3] : (uint32_t)(x / 10);
}
";
    assert_eq!(function.definition(&module).unwrap(), wanted);
    assert!(CFunction { name: "x", ..function }.definition(&module).is_err());
}

#[test]
fn objects_for_other_processors_are_of_their_machines() {
    for (target, machine) in [("x86_64", 62), ("aarch64-unknown-none", 183), ("riscv64gc-unknown-linux-gnu", 243)] {
        for Case { module, limits, .. } in cases(4) {
            let elf = object(&module, limits, &target.parse().unwrap()).unwrap();
            assert_eq!((&elf[..4], elf[18]), (&b"\x7fELF"[..], machine));
        }
    }
}
