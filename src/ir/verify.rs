//! The rules that every module keeps, and that the back ends rely on:
//!
//! 1. There is a function. Its entry block has no parameters, and no edge leads to it.
//! 2. Every value is defined once, parameters at the head of a block and constants nowhere.
//! 3. Every definition dominates its uses.
//! 4. Operands have the types that their instruction asks for, and an edge's arguments those of its target.
//! 5. Fixed cells, columns and functions exist. (That a computed cell exists is up to the frontend.)

use cranelift_entity::SecondaryMap;

use super::{Block, Exit, Flow, Function, Inst, Module, Test, Type, Value};

type Verdict = Result<(), String>;

/// The first broken rule, which is a bug in a frontend or a pass.
pub fn verify(module: &Module) -> Verdict {
    require(!module.functions.is_empty(), || "no function".to_owned())?;
    let check = |(index, function)| verify_function(module, function).map_err(|fault| format!("f{index}: {fault}"));
    module.functions.iter().enumerate().try_for_each(check)
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(fault()) }
}

fn verify_function(module: &Module, function: &Function) -> Verdict {
    let mut edges = function.blocks.values().flat_map(|block| block.exit.edges());
    let valid = edges.all(|edge| edge.target != Function::ENTRY && function.blocks.is_valid(edge.target));
    require(valid, || "an edge leads to the entry or to no block".to_owned())?;
    require(function.blocks[Function::ENTRY].params.is_empty(), || "the entry has parameters".to_owned())?;

    let flow = Flow::of(function);
    let mut home = SecondaryMap::<Value, Option<Block>>::new();
    for &block in &flow.order {
        let data = &function.blocks[block];
        let available = |home: &SecondaryMap<Value, Option<Block>>, operand: Value| {
            let defined = home[operand].is_some_and(|home| flow.dominates(home, block));
            let constant = function.as_constant(operand).is_some();
            require(defined || constant, || format!("{block}: {operand} is used where it is not defined"))
        };
        for (index, &value) in data.params.iter().chain(&data.body).enumerate() {
            let inst = function.inst(value);
            let placed = !matches!(inst, Inst::Const(_)) && (inst == Inst::Param) == (index < data.params.len());
            require(placed && home[value].is_none(), || format!("{block}: {value} is misplaced or defined twice"))?;
            inst.operands().try_for_each(|operand| available(&home, operand))?;
            require(is_well_formed(module, function, value), || format!("{block}: {inst:?} is ill-formed"))?;
            home[value] = (!inst.has_effect()).then_some(block);
        }
        data.exit.operands().try_for_each(|operand| available(&home, operand))?;
        require(is_exit_well_formed(module, function, &data.exit), || format!("{block}: its exit is ill-formed"))?;
    }
    Ok(())
}

fn compares_words(module: &Module, function: &Function, test: Test) -> bool {
    function.ty(test.left) == module.word && function.ty(test.right) == module.word
}

fn is_well_formed(module: &Module, function: &Function, value: Value) -> bool {
    let (ty, is_word) = (function.ty(value), |value| function.ty(value) == module.word);
    let is_cell = |cell| is_word(cell) && function.as_constant(cell).is_none_or(|at| (at as usize) < module.cells);
    match function.inst(value) {
        Inst::Const(_) | Inst::Param => is_word(value),
        Inst::Binary(_, a, b) => is_word(value) && is_word(a) && is_word(b),
        Inst::Select(test, a, b) => compares_words(module, function, test) && [a, b].map(|v| function.ty(v)) == [ty; 2],
        Inst::Input(column) => ty == Type::I32 && module.reads_rows && usize::from(column) < Module::ROW,
        Inst::Load { cell } => is_word(value) && is_cell(cell),
        Inst::Store { cell, value } => is_word(value) && is_cell(cell),
        Inst::Print(value) => is_word(value),
        Inst::Spend { amount, .. } => function.ty(amount) == Type::I64,
    }
}

fn is_exit_well_formed(module: &Module, function: &Function, exit: &Exit) -> bool {
    let ty = |&value: &Value| function.ty(value);
    let mut edges = exit.edges().iter();
    edges.all(|edge| edge.args.iter().map(ty).eq(function.blocks[edge.target].params.iter().map(ty)))
        && match *exit {
            Exit::Branch(test, _) => compares_words(module, function, test),
            Exit::Transfer(index) => index < module.functions.len(),
            Exit::Halt | Exit::Jump(_) => true,
        }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Edge, Operator};

    #[test]
    fn each_kind_of_fault_is_caught() {
        let fault = |damage: fn(&mut Function, Block, Value)| {
            let mut function = Function::default();
            let (one, next) = (function.constant(Type::I64, 1), function.add_block());
            function.blocks[Function::ENTRY].exit = Exit::Jump(next.into());
            let sum = function.append(next, Type::I64, Inst::Binary(Operator::Add, one, one));
            damage(&mut function, next, sum);
            verify(&Module { word: Type::I64, cells: 1, reads_rows: false, functions: vec![function] }).err()
        };
        assert_eq!(fault(|_, _, _| ()), None);
        let says = |damage, wanted: &str| assert!(fault(damage).unwrap().contains(wanted), "{wanted}");
        says(|f, _, sum| _ = f.append(Function::ENTRY, Type::I64, Inst::Print(sum)), "not defined");
        says(|f, next, sum| f.blocks[next].body.push(sum), "twice");
        says(|f, next, sum| _ = f.append(next, Type::I32, Inst::Binary(Operator::Mul, sum, sum)), "ill-formed");
        says(|f, next, sum| f.blocks[next].exit = Exit::Jump(Edge { target: next, args: vec![sum] }), "its exit");
        says(|f, next, _| f.blocks[next].exit = Exit::Transfer(1), "its exit");
        says(|f, next, _| f.blocks[next].exit = Exit::Jump(Function::ENTRY.into()), "entry");
    }
}
