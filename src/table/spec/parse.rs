//! From the text of a C expression to its terms.

use super::build::functions;
use super::expression::{Expression, Operator, Term, Type};
use super::token::{Declared, is_name, literal, tokens};
use crate::error::Result;
use crate::input::{Diagnostic, Source, suggest};

/// Loosest first.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
/// The parser recurses, so brackets and signs may nest only so deep.
const MOST_DEPTH: usize = 100;

type Parsed<T> = std::result::Result<T, Diagnostic>;

/// The names in `text` that are no function, type or constant, in alphabetical order.
pub fn variables(text: &str) -> Vec<&str> {
    let tokens = tokens(text);
    let is_variable = |&(at, token): &(usize, &&str)| {
        is_name(token)
            && tokens.get(at + 1) != Some(&"(")
            && literal(token).is_none()
            && Declared::of(&[token]).is_none()
    };
    let mut names: Vec<&str> = tokens.iter().enumerate().filter(is_variable).map(|(_, &name)| name).collect();
    names.sort_by_key(|name| (name.to_lowercase(), *name));
    names.dedup();
    names
}

/// `variables` has the name and type of each input.
pub fn parse(source: &Source, variables: &[(&str, Type)]) -> Result<Expression> {
    let mut parser =
        Parser { source, variables, tokens: tokens(&source.text), at: 0, depth: 0, built: Expression::default() };
    let whole = parser.conditional().and_then(|result| match parser.peek() {
        "" => Ok(result),
        _ => Err(parser.expected("an operator")),
    });
    let result = whole.map_err(|fault| fault.into_error(source))?;
    parser.built.terms.truncate(result + 1);
    Ok(parser.built)
}

struct Parser<'a> {
    source: &'a Source,
    variables: &'a [(&'a str, Type)],
    tokens: Vec<&'a str>,
    at: usize,
    depth: usize,
    built: Expression,
}

impl<'a> Parser<'a> {
    /// At the end it is empty.
    fn peek(&self) -> &'a str {
        self.tokens.get(self.at).copied().unwrap_or(&self.source.text[self.source.text.len()..])
    }

    fn accept(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.accept(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn fault(&self, token: &str, message: String) -> Diagnostic {
        Diagnostic::new(self.source.span_of(token), message)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = if self.peek().is_empty() { "the end".to_owned() } else { format!("`{}`", self.peek()) };
        self.fault(self.peek(), format!("expected {what}, and found {found}"))
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Parsed<usize>) -> Parsed<usize> {
        if self.depth == MOST_DEPTH {
            return Err(self.fault(self.peek(), format!("the expression is nested more than {MOST_DEPTH} deep")));
        }
        self.depth += 1;
        rule(self).inspect(|_| self.depth -= 1)
    }

    // conditional = binary [ "?" conditional ":" conditional ]
    fn conditional(&mut self) -> Parsed<usize> {
        let test = self.binary(0)?;
        if !self.accept("?") {
            return Ok(test);
        }
        let then = self.nested(Self::conditional)?;
        self.expect(":")?;
        let otherwise = self.nested(Self::conditional)?;
        Ok(self.built.select(test, then, otherwise))
    }

    // binary = unary { operator unary }, with operators no looser than `loosest`
    fn binary(&mut self, loosest: usize) -> Parsed<usize> {
        let mut left = self.unary()?;
        while let Some(level) = (loosest..LEVELS.len()).find(|&level| LEVELS[level].contains(&self.peek())) {
            let sign = self.peek();
            self.at += 1;
            let right = self.binary(level + 1)?;
            left = self.operation(sign, left, right)?;
        }
        Ok(left)
    }

    fn operation(&mut self, sign: &str, a: usize, b: usize) -> Parsed<usize> {
        use Operator::*;
        if ["%", "&", "|", "^", "<<", ">>", "~"].contains(&sign)
            && [a, b].iter().any(|&one| self.built.type_of(one) == Type::Real)
        {
            let help =
                if sign == "^" { "a power is `pow(x, y)`" } else { "cast the real one, as in `(int32_t)round(x)`" };
            return Err(self.fault(sign, format!("`{sign}` takes integers")).with_help(help));
        }
        let built = &mut self.built;
        let (a, b) = if matches!(sign, "&&" | "||") { (built.truth(a), built.truth(b)) } else { (a, b) };
        let result = match sign {
            "+" => built.binary(Add, a, b),
            "-" => built.binary(Sub, a, b),
            "*" => built.binary(Mul, a, b),
            "/" => built.binary(Div, a, b),
            "%" => built.binary(Rem, a, b),
            "&" | "&&" => built.binary(And, a, b),
            "|" | "||" => built.binary(Or, a, b),
            "^" | "~" => built.binary(Xor, a, b),
            "<<" => built.binary(Shl, a, b),
            ">>" => built.binary(Shr, a, b),
            "<" | ">=" => built.binary(Less, a, b),
            ">" | "<=" => built.binary(Less, b, a),
            _ => built.binary(Equal, a, b),
        };
        Ok(if matches!(sign, ">=" | "<=" | "!=") { built.not(result) } else { result })
    }

    // unary = ( "+" | "-" | "~" | "!" | "(" type ")" ) unary | primary
    fn unary(&mut self) -> Parsed<usize> {
        let (sign, inside) = (self.peek(), self.tokens.get(self.at + 1..).unwrap_or_default());
        let words = inside.iter().take_while(|word| is_name(word)).count();
        let cast = Declared::of(&inside[..words]).filter(|_| sign == "(" && inside.get(words) == Some(&")"));
        if cast.is_none() && !["+", "-", "~", "!"].contains(&sign) {
            return self.primary();
        }
        self.at += if cast.is_some() { words + 2 } else { 1 };
        let value = self.nested(Self::unary)?;
        Ok(match (cast, sign) {
            (Some(Declared::Real), _) => self.built.convert(value, Type::Real),
            (Some(Declared::Integer { bits: 1, .. }), _) => self.built.truth(value),
            (Some(Declared::Integer { bits: bits @ ..32, is_signed }), _) => self.built.narrow(value, bits, is_signed),
            (Some(Declared::Integer { bits, is_signed }), _) => self.built.convert(
                value,
                [[Type::U32, Type::I32], [Type::U64, Type::I64]][bits as usize / 64][usize::from(is_signed)],
            ),
            (None, "-") => self.built.negated(value),
            (None, "!") => self.built.not(value),
            (None, "~") => {
                let ones = self.built.integer(-1);
                self.operation(sign, value, ones)?
            }
            _ => value,
        })
    }

    // primary = literal | variable | name "(" conditional { "," conditional } ")" | "(" conditional ")"
    fn primary(&mut self) -> Parsed<usize> {
        let token = self.peek();
        if self.accept("(") {
            let inner = self.nested(Self::conditional)?;
            return self.expect(")").map(|()| inner);
        }
        if is_name(token) && self.tokens.get(self.at + 1) == Some(&"(") {
            self.at += 2;
            return self.call(token);
        }
        let (term, ty) = match (literal(token), self.variables.iter().position(|variable| variable.0 == token)) {
            (Some((value, ty)), _) => (Term::Constant(value), ty),
            (None, Some(input)) => (Term::Variable(input), self.variables[input].1),
            (None, None) => return Err(self.expected("a number, a variable or `(`")),
        };
        self.at += 1;
        Ok(self.built.push(term, ty))
    }

    fn call(&mut self, token: &str) -> Parsed<usize> {
        let name = token.strip_prefix("__builtin_").unwrap_or(token);
        let Some((_, wanted)) = functions().find(|function| function.0 == name) else {
            let help = suggest(name, functions().map(|function| function.0));
            return Err(self.fault(token, format!("unknown function `{token}`")).with_help(help));
        };
        let mut arguments = vec![self.nested(Self::conditional)?];
        while self.accept(",") {
            arguments.push(self.nested(Self::conditional)?);
        }
        self.expect(")")?;
        if arguments.len() != wanted {
            return Err(
                self.fault(token, format!("`{token}` takes {}", crate::report::counted(wanted as u64, "argument")))
            );
        }
        Ok(self.built.call(name, arguments[0], arguments[wanted - 1]))
    }
}
