//! Folds constants, applies identities, decides tests and joins neighbouring fuel charges.

use cranelift_entity::SecondaryMap;

use super::replacements::Replacements;
use crate::ir::{Arrays, Block, Callee, Exit, Function, Inst, Intrinsic, Operator, Test, Type, Value};

pub fn fold(function: &mut Function) -> bool {
    let mut folder = Folder { uses: function.use_counts(), function, changed: false };
    let mut replacements = Replacements::default();
    for block in folder.function.reverse_postorder() {
        for index in 0..folder.function.blocks[block].body.len() {
            let value = folder.function.blocks[block].body[index];
            replacements.update(folder.function, value);
            if let Some(simpler) = folder.inst(value) {
                folder.uses[simpler] += folder.uses[value];
                replacements.insert(value, simpler);
            }
        }
        folder.function.blocks[block].exit.map_operands(|operand| replacements.resolve(operand));
        folder.exit(block);
        folder.join_charges(block);
    }
    folder.changed | replacements.apply(function)
}

struct Folder<'a> {
    function: &'a mut Function,
    uses: SecondaryMap<Value, u32>,
    changed: bool,
}

impl Folder<'_> {
    /// A value that may stand for this one. If there is none, the instruction may still be simplified in place.
    fn inst(&mut self, value: Value) -> Option<Value> {
        let old = self.function.inst(value);
        let new = match old {
            Inst::Binary(operator, a, b) => {
                let ty = self.function.ty(value);
                let (operator, a, b) = self.normal_form(ty, operator, a, b);
                if let Some(simpler) = self.identity(ty, operator, a, b) {
                    return Some(simpler);
                }
                Inst::Binary(operator, a, b)
            }
            Inst::Select(_, a, b) if a == b => return Some(a),
            Inst::Select(test, a, b) => match self.decide(test) {
                Some(holds) => return Some(if holds { a } else { b }),
                None => Inst::Select(self.test(test), a, b),
            },
            Inst::Lookup { table, index } => {
                let entry = self.function.tables[table as usize].get(self.function.as_constant(index)?);
                return Some(self.function.constant(self.function.ty(value), entry));
            }
            Inst::Call(Callee::Intrinsic(intrinsic), args) => return self.intrinsic(intrinsic, &args),
            _ => old,
        };
        self.changed |= new != old;
        self.function.values[value].0 = new;
        None
    }

    /// Only what cannot end the run is folded.
    fn intrinsic(&mut self, intrinsic: Intrinsic, args: &[Value]) -> Option<Value> {
        use Intrinsic::*;
        let numbers = [0, 1, 2].map(|at| args.get(at).map_or(Some(0), |&arg| self.function.as_constant(arg)));
        match (intrinsic, numbers) {
            _ if intrinsic.uses_arrays() => None,
            (_, [Some(a), Some(b), Some(c)]) => {
                let result = intrinsic.apply(&mut Arrays::default(), [a, b, c]).ok()?;
                Some(self.function.constant(self.function.ty(args[0]), result))
            }
            (Add | Sub, [_, Some(0), _]) | (Mul | Div | Power, [_, Some(1), _]) => Some(args[0]),
            (Add, [Some(0), ..]) | (Mul, [Some(1), ..]) => Some(args[1]),
            (Bound, [_, Some(length), _]) if self.function.is_below(args[0], length) => Some(args[0]),
            _ => None,
        }
    }

    /// The instruction behind a value that has no other use, and that so goes away when its user absorbs it.
    fn absorbable(&self, value: Value) -> Option<(Operator, Value, Value)> {
        match self.function.inst(value) {
            Inst::Binary(operator, a, b) if self.uses[value] == 1 => Some((operator, a, b)),
            _ => None,
        }
    }

    /// Constants go to the right, are added rather than subtracted, and meet: `(x + 1) - 3` is `x + -2`.
    fn normal_form(&mut self, ty: Type, operator: Operator, a: Value, b: Value) -> (Operator, Value, Value) {
        let (a, b) = if operator.commutes() && self.function.as_constant(a).is_some() { (b, a) } else { (a, b) };
        let (operator, number) = match (operator, self.function.as_constant(a), self.function.as_constant(b)) {
            (_, Some(_), _) => return (operator, a, b),
            (Operator::Sub, _, Some(number)) => (Operator::Add, number.wrapping_neg()),
            (_, _, Some(number)) => (operator, number),
            _ => return (operator, a, b),
        };
        // Every operator here that commutes also associates.
        if let Some((inner, x, first)) = self.absorbable(a)
            && inner == operator
            && operator.commutes()
            && let Some(first) = self.function.as_constant(first)
        {
            return (operator, x, self.function.constant(ty, operator.apply(ty, first, number)));
        }
        (operator, a, self.function.constant(ty, number))
    }

    fn identity(&mut self, ty: Type, operator: Operator, a: Value, b: Value) -> Option<Value> {
        use Operator::*;
        let number = match (operator, self.function.as_constant(a), self.function.as_constant(b)) {
            (_, Some(a), Some(b)) => operator.apply(ty, a, b),
            (Add | Or | Xor | Shl | Shr, _, Some(0)) | (Mul | Div, _, Some(1)) | (And, _, Some(-1)) => return Some(a),
            (Mul | Div | Rem | And, _, Some(0)) | (Rem, _, Some(1 | -1)) | (Div | Rem | Shl | Shr, Some(0), _) => 0,
            (Or, _, Some(-1)) => -1,
            (Sub | Rem | Xor, ..) if a == b => 0,
            (And | Or, ..) if a == b => return Some(a),
            _ => return None,
        };
        Some(self.function.constant(ty, number))
    }

    fn decide(&self, Test { relation, left, right }: Test) -> Option<bool> {
        if left == right {
            return Some(relation.holds(0, 0));
        }
        Some(relation.holds(self.function.as_constant(left)?, self.function.as_constant(right)?))
    }

    /// `a - b != 0` is `a != b`, and `a + 1 != 5` is `a != 4`.
    fn test(&mut self, test: Test) -> Test {
        let Some(number) = self.function.as_constant(test.right).filter(|_| test.relation.is_equality()) else {
            return test;
        };
        match self.absorbable(test.left) {
            Some((Operator::Sub, a, b)) if number == 0 => {
                let (left, right) = if self.function.as_constant(a).is_some() { (b, a) } else { (a, b) };
                Test { left, right, ..test }
            }
            Some((Operator::Add, left, added)) if let Some(added) = self.function.as_constant(added) => {
                Test { left, right: self.function.constant(self.function.ty(left), number.wrapping_sub(added)), ..test }
            }
            _ => test,
        }
    }

    fn exit(&mut self, block: Block) {
        let Exit::Branch(test, _) = self.function.blocks[block].exit else { return };
        let (verdict, simpler) = (self.decide(test), self.test(test));
        self.changed |= verdict.is_some() || simpler != test;
        let exit = &mut self.function.blocks[block].exit;
        match (verdict, &mut *exit) {
            (Some(holds), Exit::Branch(_, edges)) => *exit = Exit::Jump(edges[usize::from(!holds)].clone()),
            (None, Exit::Branch(test, _)) => *test = simpler,
            _ => {}
        }
    }

    /// An unchecked charge can wait for the next one in its block, unless the run can end between them.
    fn join_charges(&mut self, block: Block) {
        let mut body = std::mem::take(&mut self.function.blocks[block].body);
        let mut waiting: Option<(Value, i64)> = None;
        let mut joined = Vec::new();
        for &value in &body {
            match self.function.inst(value) {
                Inst::Spend { amount, checked } if let Some(mut amount) = self.function.as_constant(amount) => {
                    if let Some((earlier, owed)) = waiting {
                        amount = amount.wrapping_add(owed);
                        let amount = self.function.constant(Type::I64, amount);
                        self.function.values[value].0 = Inst::Spend { amount, checked };
                        joined.push(earlier);
                    }
                    waiting = (!checked).then_some((value, amount));
                }
                Inst::Spend { checked: true, .. } | Inst::Print(_) | Inst::Call(..) => waiting = None,
                _ => {}
            }
        }
        self.changed |= !joined.is_empty();
        let mut joined = joined.into_iter().peekable();
        body.retain(|value| joined.next_if_eq(value).is_none());
        self.function.blocks[block].body = body;
    }
}
