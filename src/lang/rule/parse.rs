//! Expressions from text, by recursive descent.

use std::collections::BTreeMap;

use super::print::Precedence;
use super::tokens::{Token, tokens};
use super::tree::{Domain, Expr, FORMAL, Iterate, Loop, Name, Reduction};
use super::vocabulary::{Function, Kind, VOCABULARY};
use crate::input::{Diagnostic, suggest};

/// Every walk over a tree recurses, so its depth is bounded; a sum is as deep as it has terms.
pub const MOST_DEPTH: usize = 500;
/// The parser's own frames are larger. Python, one of the exports, allows 200.
const MOST_BRACKETS: usize = 64;
pub const KEYWORDS: [&str; 8] = ["and", "or", "not", "if", "for", "in", "while", "iterate"];

pub type Parsed<T> = Result<T, Diagnostic>;

/// What something that has been read asks of the forms around it.
#[derive(Clone, PartialEq)]
enum Need {
    Variable(Name),
    Context(Kind),
}

pub struct Parser<'a> {
    pub tokens: Vec<Token<'a>>,
    pub at: usize,
    /// The rule's own names, with their numbers of parameters. `None` takes any name on trust.
    pub defined: Option<BTreeMap<&'a str, usize>>,
    needs: Vec<(Need, Token<'a>)>,
    brackets: usize,
}

fn too_deep(token: &Token) -> Diagnostic {
    token.fault("the expression is too long or too deeply nested").with_help(format!(
        "it may have {MOST_DEPTH} operands in a chain, and about {MOST_BRACKETS} levels of brackets"
    ))
}

impl Expr {
    /// An expression from text that is part of totc, with `values` for the variables that they name.
    pub fn template(text: &str, values: &[(&str, Self)]) -> Self {
        let parsed = Parser::new(text).and_then(|mut parser| {
            let expr = parser.expression()?;
            parser.expect("").map(|()| expr)
        });
        let expr = parsed.unwrap_or_else(|fault| panic!("the template `{text}` is well formed: {fault:?}"));
        expr.substitute(values).rewrite(&mut |node| match node {
            Self::Apply(function, operands) => function.of(operands),
            other => other,
        })
    }
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Parsed<Self> {
        Ok(Self { tokens: tokens(text)?, at: 0, defined: None, needs: Vec::new(), brackets: 0 })
    }

    pub fn peek(&self, ahead: usize) -> &Token<'a> {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn next(&mut self) -> Token<'a> {
        self.at += 1;
        self.tokens[(self.at - 1).min(self.tokens.len() - 1)].clone()
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).text == text;
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let (found, before) = (self.peek(0), &self.tokens[self.at.clamp(1, self.tokens.len()) - 1]);
        if found.text.is_empty() {
            return found.fault(format!("the rule ends where {wanted} is expected"));
        }
        let fault = found.fault(format!("expected {wanted}, found `{}`", found.text));
        let follows_operand = self.at > 0 && (before.is_number() || before.is_word() || before.text == ")");
        match found.text {
            "=" => fault.with_help("a comparison is written `==`"),
            "." if self.peek(1).is_number() => fault.with_help("numbers are exact: write 1.5 as 3/2"),
            "mod" => fault.with_help("a remainder is written `u % v`"),
            _ if follows_operand && (found.is_word() || found.text == "(") => {
                fault.with_help("a product needs its `*`, as in `2*n`")
            }
            _ => fault,
        }
    }

    pub fn name(&mut self) -> Parsed<Token<'a>> {
        let text = self.peek(0).text;
        let is_loop = Reduction::ALL.iter().any(|reduction| reduction.name() == text);
        if self.peek(0).is_word() && !KEYWORDS.contains(&text) && !is_loop {
            return Ok(self.next());
        }
        Err(self.unexpected("a name"))
    }

    /// A name for a new variable, beside `others`.
    pub fn variable(&mut self, others: &[Name]) -> Parsed<Name> {
        let token = self.name()?;
        if token.text == FORMAL {
            return Err(token.fault("`x` is kept for power series").with_help("call it `n` or `k`"));
        } else if others.iter().any(|other| **other == *token.text) || Function::named(token.text).any(|f| f.takes(0)) {
            return Err(token.fault(format!("the name `{}` is taken", token.text)));
        }
        Ok(token.text.into())
    }

    /// The body of a definition, in which nothing may be left unexplained.
    pub fn body(&mut self, parameters: &[Name]) -> Parsed<Expr> {
        let (start, body) = (self.peek(0).clone(), self.expression()?);
        // Printing adds brackets, as to `--n`, and what is printed must read back. A shallow tree always does.
        if body.depth() > MOST_BRACKETS / 2 {
            Parser { defined: self.defined.clone(), ..Parser::new(&body.to_string())? }
                .expression()
                .map_err(|_| too_deep(&start))?;
        }
        self.bind(0, parameters);
        if parameters.iter().any(|name| &**name == FORMAL) {
            self.allow(0, Kind::Series);
        }
        let Some((need, token)) = self.needs.first() else { return Ok(body) };
        let in_series = "take a coefficient of the power series, as in `[x^n] 1/(1 - x - x^2)`";
        Err(match need {
            Need::Variable(name) if &**name == FORMAL => {
                token.fault("`x` stands only in a series").with_help(in_series)
            }
            Need::Variable(name) => {
                let known = parameters.iter().map(|name| &**name).chain(["Pi"]);
                token.fault(format!("unknown variable `{name}`")).with_help(suggest(name, known))
            }
            Need::Context(Kind::Series) => token.fault("this gives a power series, not a term").with_help(in_series),
            Need::Context(_) => (token.fault(format!("`{}` gives a real number, not a term", token.text)))
                .with_help("round it with `floor`, `ceil` or `round`"),
        })
    }

    /// Explains the variables in all that was read since there were `since` needs.
    fn bind(&mut self, since: usize, variables: &[Name]) {
        let later = self.needs.split_off(since);
        let is_met = |need: &Need| matches!(need, Need::Variable(name) if variables.contains(name));
        self.needs.extend(later.into_iter().filter(|(need, _)| !is_met(need)));
    }

    fn allow(&mut self, since: usize, kind: Kind) {
        let later = self.needs.split_off(since);
        let met = [Need::Context(kind), Need::Context(Kind::Analytic)];
        self.needs.extend(later.into_iter().filter(|(need, _)| !met.contains(need)));
    }

    pub fn expression(&mut self) -> Parsed<Expr> {
        self.operation(Precedence::Disjunction)
    }

    /// operation = prefix (operator operation)*, with no operator looser than `least`.
    fn operation(&mut self, least: Precedence) -> Parsed<Expr> {
        self.brackets += 1;
        if self.brackets > 2 * MOST_BRACKETS {
            return Err(too_deep(self.peek(0)));
        }
        let mut left = self.prefix()?;
        let mut depth = left.depth();
        while let Some(operator) = infix(self.peek(0).text).filter(|operator| operator.precedence() >= least) {
            let token = self.next();
            let right = self.operation(operator.sides()[1])?;
            if operator.precedence() == Precedence::Comparison
                && infix(self.peek(0).text).is_some_and(|next| next.precedence() == Precedence::Comparison)
            {
                return Err(self.peek(0).fault("comparisons do not chain").with_help("join them with `and`"));
            }
            depth = depth.max(right.depth()) + 1;
            if depth > MOST_DEPTH {
                return Err(too_deep(&token));
            }
            left = Expr::Apply(operator, vec![left, right]);
        }
        self.brackets -= 1;
        Ok(left)
    }

    /// prefix = "-" operation | "not" operation | "[x^" operation "]" operation | primary "!"?
    fn prefix(&mut self) -> Parsed<Expr> {
        if self.eat("-") {
            return Ok(Expr::Apply(Function::Neg, vec![self.operation(Precedence::Sign)?]));
        } else if self.eat("not") {
            return Ok(Expr::Apply(Function::Not, vec![self.operation(Precedence::Negation)?]));
        } else if self.eat("[") {
            self.expect(FORMAL).and_then(|()| self.expect("^"))?;
            let index = self.operation(Precedence::Sign)?;
            self.expect("]")?;
            let since = self.needs.len();
            let series = self.operation(Precedence::Product)?;
            self.bind(since, &[FORMAL.into()]);
            self.allow(since, Kind::Series);
            return Ok(Expr::Apply(Function::Coefficient, vec![index, series]));
        }
        let operand = self.primary()?;
        Ok(if self.eat("!") { Expr::Apply(Function::Factorial, vec![operand]) } else { operand })
    }

    /// primary = number | "(" expression ")" | loop | iterate | name "(" expression, … ")" | name
    fn primary(&mut self) -> Parsed<Expr> {
        let token = self.peek(0).clone();
        if token.is_number() {
            return self.next().text.parse().map(Expr::Number).map_err(|cause: String| token.fault(cause));
        } else if self.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        } else if !token.is_word() || self.peek(1).text != "(" && KEYWORDS.contains(&token.text) {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.at += 1;
        if !self.eat("(") {
            let constant = Function::named(token.text).find(|function| function.takes(0));
            let need = if constant.is_some() { Need::Context(Kind::Real) } else { Need::Variable(token.text.into()) };
            self.needs.push((need, token.clone()));
            return Ok(constant.map_or_else(|| Expr::var(token.text), |constant| Expr::Apply(constant, Vec::new())));
        }
        let inner = match Reduction::ALL.into_iter().find(|reduction| reduction.name() == token.text) {
            Some(reduction) => self.reduction(reduction, token)?,
            None if token.text == "iterate" => self.iterate()?,
            None => self.call(token)?,
        };
        self.expect(")").map(|()| inner)
    }

    /// A rule's own names hide the vocabulary's, so that a new function never changes a stored rule.
    fn call(&mut self, name: Token<'a>) -> Parsed<Expr> {
        let own = self.defined.as_ref().and_then(|defined| defined.get(name.text).copied());
        let since = self.needs.len();
        let mut operands = vec![self.expression()?];
        if own.is_none() && Function::named(name.text).any(Function::rounds) {
            self.allow(since, Kind::Real);
        }
        while self.eat(",") {
            operands.push(self.expression()?);
        }
        let known: Vec<Function> = Function::named(name.text).filter(|_| own.is_none()).collect();
        if let Some(&function) = known.iter().find(|function| function.takes(operands.len())) {
            let kind = function.entry().kind;
            self.needs.extend((kind != Kind::Exact).then_some((Need::Context(kind), name)));
            return Ok(Expr::Apply(function, operands));
        }
        match (own, known.first(), &self.defined) {
            (Some(count), ..) if count != operands.len() => {
                Err(name.fault(format!("`{}` is defined with {count}, not {}, operands", name.text, operands.len())))
            }
            (_, Some(function), _) => Err((name.fault(format!("`{}` has the wrong number of operands", name.text)))
                .with_help(format!(
                    "write {}({}): {}",
                    name.text,
                    function.entry().parameters.join(", "),
                    function.entry().meaning
                ))),
            (None, None, Some(defined)) => {
                let vocabulary = VOCABULARY.iter().filter(|entry| entry.function.is_named()).map(|entry| entry.name);
                let names = defined.keys().copied().chain(Reduction::ALL.map(Reduction::name)).chain(vocabulary);
                Err(name.fault(format!("unknown function `{}`", name.text)).with_help(suggest(name.text, names)))
            }
            _ => Ok(Expr::Call(name.text.into(), operands)),
        }
    }

    /// loop = name "(" (count ",")? domain ("if" expression)? ("," expression)? ")"
    fn reduction(&mut self, reduction: Reduction, name: Token<'a>) -> Parsed<Expr> {
        let mut body = None;
        if reduction == Reduction::Nth {
            body = Some(self.expression()?);
            self.expect(",")?;
        }
        let (variables, domain, bounds) = self.domain()?;
        match (reduction, domain) {
            (Reduction::Sum | Reduction::Product, Domain::From) => self.needs.push((Need::Context(Kind::Series), name)),
            (Reduction::Count | Reduction::Minimum | Reduction::Maximum, Domain::From) => {
                return Err(name.fault(format!("`{}` needs a last value, as in `k = 1..n`", name.text)));
            }
            (Reduction::Nth, _) if domain != Domain::From => {
                return Err(name.fault("`nth` counts upward without end, as in `nth(n, k >= 1 if isprime(k))`"));
            }
            _ => {}
        }
        let since = self.needs.len();
        let guard = self.eat("if").then(|| self.expression()).transpose()?;
        if reduction.has_body() && body.is_none() {
            self.expect(",")?;
            body = Some(self.expression()?);
        }
        self.bind(since, &variables);
        Ok(Expr::Loop(Box::new(Loop { reduction, domain, variables, bounds, guard, body })))
    }

    /// domain = k "=" from ".." to | k ">=" from | d "|" n | p "^" e "||" n | d "in" "digits(" n "," base ")"
    fn domain(&mut self) -> Parsed<(Vec<Name>, Domain, Vec<Expr>)> {
        let mut variables = vec![self.variable(&[])?];
        let (domain, between) = if self.eat("=") {
            (Domain::Range, Some(".."))
        } else if self.eat(">=") {
            (Domain::From, None)
        } else if self.eat("|") {
            (Domain::Divisors, None)
        } else if self.eat("^") {
            variables.push(self.variable(&variables)?);
            self.expect("||").map(|()| (Domain::PrimePowers, None))?
        } else if self.eat("in") {
            self.expect("digits").and_then(|()| self.expect("(")).map(|()| (Domain::Digits, Some(",")))?
        } else {
            return Err(self.unexpected("`= from..to`, `>= from`, `| n`, `^e || n` or `in digits(n, base)`"));
        };
        let mut bounds = vec![self.expression()?];
        if let Some(between) = between {
            self.expect(between)?;
            bounds.push(self.expression()?);
        }
        if domain == Domain::Digits {
            self.expect(")")?;
        }
        Ok((variables, domain, bounds))
    }

    /// iterate = "iterate(" (name "=" expression "->" expression ",")+ "while" expression "," expression ")"
    fn iterate(&mut self) -> Parsed<Expr> {
        let (mut variables, mut starts, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        let (since, mut outside) = (self.needs.len(), Vec::new());
        while variables.is_empty() || !self.eat("while") {
            variables.push(self.variable(&variables)?);
            self.expect("=")?;
            let before = self.needs.len();
            starts.push(self.expression()?);
            outside.extend(self.needs.split_off(before));
            self.expect("->")?;
            steps.push(self.expression()?);
            self.expect(",")?;
        }
        let condition = self.expression()?;
        self.expect(",")?;
        let result = self.expression()?;
        self.bind(since, &variables);
        self.needs.extend(outside);
        Ok(Expr::Iterate(Box::new(Iterate { variables, starts, steps, condition, result })))
    }
}

fn infix(sign: &str) -> Option<Function> {
    let mut operators = VOCABULARY.iter().take_while(|entry| !entry.function.is_named());
    operators.find(|entry| entry.name == sign && entry.parameters.len() == 2).map(|entry| entry.function)
}
