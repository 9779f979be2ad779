//! A rule for the residues of another's terms, which needs none of their large values.

use super::definitions::{Definition, Rule};
use super::tree::{Expr, Loop, Name, Reduction};
use super::vocabulary::Function::*;
use crate::number::Number;

/// Euclid's algorithm keeps `s*v` congruent to `r`. It divides by 0 where `v` has no inverse.
const INVERSE: &str =
    "iterate(r = v % M -> q, q = M -> r % q, s = 1 -> t, t = 0 -> s - (r\\q)*t, while q != 0, s/(r == 1) % M)";
/// A root of a residue is not that of the number.
const POWER: &str = "powmod(if(e < 0, I, v), abs(e)/(denominator(e) == 1), M)";

impl Rule {
    /// The terms modulo a positive integer. The new rule has no term where it would divide by a factor of that, though
    /// this one may, and its term may have a residue.
    ///
    /// Each definition gets a twin for its residues. An index, a bound or a test still reads the exact one.
    pub fn modulo(&self, modulus: &Number) -> Option<Self> {
        let (rule, _) = self.linked(|_| true).ok()?;
        let (size, residues) = (modulus.integer()?.try_into().ok()?, Residues(modulus.clone().into()));
        let twin = |exact: &Definition| {
            let initial = exact.initial.iter().map(|term| term.modulo(&size)).collect::<Option<_>>()?;
            Some(Definition { name: twin_name(&exact.name), initial, body: residues.of(&exact.body), ..exact.clone() })
        };
        let mut definitions: Vec<Definition> = rule.definitions().iter().map(twin).collect::<Option<_>>()?;
        let (n, v) = (Expr::var("n"), Expr::var("v"));
        let factorial = residues.times(Expr::call("%factorial_", [n.clone() - 1]), n);
        let inverse = Expr::call("%inverse_", [Denominator.of([v.clone()])]);
        let fraction = residues.times(Numerator.of([v.clone()]) % modulus.clone(), inverse);
        let whole = Eq.of([Denominator.of([v.clone()]), 1.into()]);
        definitions.extend([
            Definition::sequence("%factorial_", 0, vec![Number::ONE.modulo(&size)?], factorial),
            Definition::new("%inverse_", &["v"], Expr::template(INVERSE, &[("M", modulus.clone().into())])),
            Definition::new(
                "%power_",
                &["v", "e"],
                Expr::template(POWER, &[("M", modulus.clone().into()), ("I", Expr::call("%inverse_", [v.clone()]))]),
            ),
            Definition::new("%residue_", &["v"], If.of([whole, v % modulus.clone(), fraction])),
        ]);
        Some(Self::new([&definitions, rule.definitions()].concat()))
    }
}

/// No name in a rule has a `%`.
fn twin_name(name: &str) -> Name {
    format!("{name}%").into()
}

struct Residues(Expr);

impl Residues {
    fn times(&self, a: Expr, b: Expr) -> Expr {
        Expr::Apply(Mul, vec![a, b]) % self.0.clone()
    }

    fn of(&self, expr: &Expr) -> Expr {
        let (modulus, each) =
            (self.0.clone(), |parts: &[Expr]| parts.iter().map(|part| self.of(part)).collect::<Vec<_>>());
        let inverse = |residue: Expr| Expr::call("%inverse_", [residue]);
        match expr {
            Expr::Number(number) if number.is_integer() => expr.clone() % modulus,
            Expr::Call(name, arguments) => Expr::Call(twin_name(name), arguments.clone()),
            Expr::Apply(ring @ (Add | Sub | Mul | Neg), operands) => Expr::Apply(*ring, each(operands)) % modulus,
            Expr::Apply(Div, both) => self.times(self.of(&both[0]), inverse(self.of(&both[1]))),
            Expr::Apply(Pow, both) => Expr::call("%power_", [self.of(&both[0]), both[1].clone()]),
            Expr::Apply(Factorial, at) => Expr::Call("%factorial_".into(), at.clone()),
            Expr::Apply(choice @ (If | Case), parts) => {
                Expr::Apply(*choice, [vec![parts[0].clone()], each(&parts[1..])].concat())
            }
            // A product of residues is no longer than their count, and a sum hardly longer than one.
            Expr::Loop(inner) if matches!(inner.reduction, Reduction::Sum | Reduction::Product) => {
                let body = inner.body.as_ref().map(|body| self.of(body));
                Expr::Loop(Box::new(Loop { body, ..*inner.clone() })) % modulus
            }
            _ => Expr::call("%residue_", [expr.clone()]),
        }
    }
}
