//! The one table of operators and functions: what each is called, means and costs, and how each export spells it.

/// Where a function may stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It takes exact numbers to one.
    Exact,
    /// It stands inside `floor`, `ceil`, `round` or `contfrac`.
    Real,
    /// It stands there, or inside a coefficient.
    Analytic,
    /// It stands inside a coefficient.
    Series,
}

pub struct Entry {
    pub function: Function,
    pub name: &'static str,
    /// The names that `meaning` and `definition` give the operands. `case` takes any number more.
    pub parameters: &'static [&'static str],
    pub kind: Kind,
    /// Its share of a rule's length.
    pub bits: f32,
    pub meaning: &'static str,
    /// The function in terms of plainer ones, for a back end that lacks it; empty for those that all must have.
    /// Where that is a search, it may not end on operands outside the domain that `meaning` gives.
    pub definition: &'static str,
    pub spellings: Spellings,
}

/// Each is an operator's sign, a name to call, or a pattern with `#1`, `#2` and so on for the operands. Where one is
/// empty, the export has a way of its own or uses the definition; LaTeX uses the name.
pub struct Spellings {
    pub pari: &'static str,
    pub python: &'static str,
    pub latex: &'static str,
    #[cfg_attr(not(any(feature = "python", feature = "internals")), allow(dead_code))]
    pub sympy: &'static str,
}

macro_rules! spellings {
    () => {
        spellings!("" "" "" "")
    };
    ($pari:literal $python:literal $latex:literal $sympy:literal) => {
        Spellings { pari: $pari, python: $python, latex: $latex, sympy: $sympy }
    };
}

macro_rules! vocabulary {
    ($($function:ident $name:literal ($($parameter:ident),*) $kind:ident $bits:literal
       $meaning:literal $definition:literal $(=> $($spelling:literal)*)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        pub enum Function { $($function),* }

        pub const VOCABULARY: &[Entry] = &[$(Entry {
            function: Function::$function,
            name: $name,
            parameters: &[$(stringify!($parameter)),*],
            kind: Kind::$kind,
            bits: $bits,
            meaning: $meaning,
            definition: $definition,
            spellings: spellings!($($($spelling)*)?),
        }),*];
    };
}

// The bits are about -log2 of how often a mathematician's formula has the function at a given node. After `=>`
// come its spellings in PARI, Python, LaTeX and sympy.
vocabulary! {
    Add "+" (u, v) Exact 2.0 "the sum" ""
        => " + " " + " " + " "+";
    Sub "-" (u, v) Exact 2.5 "the difference" ""
        => " - " " - " " - " "-";
    Mul "*" (u, v) Exact 2.0 "the product" ""
        => "*" " * " "" "*";
    Div "/" (u, v) Exact 3.5 "the exact quotient, which may be a fraction" ""
        => "/" " / " "" "/";
    Quotient "\\" (u, v) Exact 4.0 "floor(u/v)" ""
        => r"\" " // " r"\left\lfloor \frac{#1}{#2} \right\rfloor" "//";
    Mod "%" (u, v) Exact 4.0 "u - v*floor(u/v)" ""
        => " % " " % " "" "Mod";
    Pow "^" (u, v) Exact 3.5 "the power; 0^0 is 1" ""
        => "^" "**" "" "**";
    Neg "-" (u) Exact 2.0 "the negative" ""
        => "-" "-" "" "neg";
    Eq "==" (u, v) Exact 2.5 "1 if equal, else 0" ""
        => " == " " == " " = " "Eq";
    Ne "!=" (u, v) Exact 3.0 "1 if unequal, else 0" ""
        => " != " " != " r" \ne " "Ne";
    Lt "<" (u, v) Exact 3.5 "1 if less, else 0" ""
        => " < " " < " " < " "Lt";
    Le "<=" (u, v) Exact 3.5 "1 if at most, else 0" ""
        => " <= " " <= " r" \le " "Le";
    Gt ">" (u, v) Exact 3.5 "1 if greater, else 0" ""
        => " > " " > " " > " "Gt";
    Ge ">=" (u, v) Exact 3.5 "1 if at least, else 0" ""
        => " >= " " >= " r" \ge " "Ge";
    And "and" (u, v) Exact 3.0 "1 if neither is 0; v is read only if u is not" ""
        => " && " " and " r" \land " "And";
    Or "or" (u, v) Exact 3.5 "1 if either is not 0; v is read only if u is" ""
        => " || " " or " r" \lor " "Or";
    Not "not" (u) Exact 2.5 "1 for 0, else 0" ""
        => "!" "not " "" "Not";
    Factorial "!" (n) Exact 4.0 "the factorial of n >= 0" "prod(k = 2..n, k)/(n >= 0)"
        => "!" "factorial" "" "factorial";
    Coefficient "[x^n]" (n, f) Exact 4.0 "the coefficient of x^n in the power series f" "";
    If "if" (c, u, v) Exact 4.0 "u if c is not 0, else v" ""
        => "if" "" "" "if";
    Case "case" (i, u) Exact 4.0 "the operand after i that has the number i, from 0" ""
        => "" "" "" "case";

    Floor "floor" (u) Exact 1.0 "u rounded down" ""
        => "floor" "floor" r"\left\lfloor #1 \right\rfloor" "floor";
    Ceil "ceil" (u) Exact 3.0 "u rounded up" "-floor(-u)"
        => "ceil" "ceil" r"\left\lceil #1 \right\rceil" "ceiling";
    Round "round" (u) Exact 3.0 "the nearest integer, and the greater of two" "floor((2*u + 1)/2)"
        => "round" "" r"\left\lfloor #1 \right\rceil" "";
    Numerator "numerator" (u) Exact 5.0 "in lowest terms" ""
        => "numerator" "#1.numerator" "" "";
    Denominator "denominator" (u) Exact 5.0 "in lowest terms, and positive" ""
        => "denominator" "#1.denominator" "" "";
    Abs "abs" (u) Exact 5.0 "the absolute value" "if(u < 0, -u, u)"
        => "abs" "abs" r"\left|#1 \right|" "Abs";
    Sign "sign" (u) Exact 6.5 "-1, 0 or 1" "(u > 0) - (u < 0)"
        => "sign" "" r"\operatorname{sgn}" "sign";
    Min "min" (u, v) Exact 5.5 "the lesser" "if(u < v, u, v)"
        => "min" "min" r"\min" "Min";
    Max "max" (u, v) Exact 5.5 "the greater" "if(u < v, v, u)"
        => "max" "max" r"\max" "Max";
    TotenDiv "tdiv" (u, v) Exact 5.0 "toten's quotient: towards zero, and 0 if v is 0"
        "if(v == 0, 0, sign(u)*sign(v)*floor(abs(u)/abs(v)))";
    TotenMod "tmod" (u, v) Exact 5.0 "toten's remainder: with the sign of u, and 0 if v is 0"
        "if(v == 0, 0, sign(u)*(abs(u) % abs(v)))";
    PowMod "powmod" (b, e, m) Exact 7.5 "b^e % m for e >= 0, without the large power"
        "iterate(r = 1 % m -> if(k % 2 == 1, r*s % m, r), s = b % m -> s*s % m, k = e -> floor(k/2), while k > 0, r)/(e >= 0)"
        => "lift(Mod(#1, #3)^#2)" "powmod" r"(#1^{#2} \bmod #3)" "powmod";
    Gcd "gcd" (u, v) Exact 5.0 "the greatest common divisor" "iterate(p = abs(u) -> q, q = abs(v) -> p % q, while q != 0, p)"
        => "gcd" "gcd" r"\gcd" "";
    Lcm "lcm" (u, v) Exact 6.0 "the least common multiple" "if(u == 0, 0, abs(u/gcd(u, v)*v))"
        => "lcm" "lcm" "" "";
    Binomial "binomial" (n, k) Exact 4.0 "n*(n - 1)*…*(n - k + 1)/k!, and 0 for k < 0"
        "if(k < 0 or n >= 0 and k > n, 0, iterate(j = 0 -> j + 1, r = 1 -> r*(n - j)/(j + 1), while j < k and (n < 0 or j < n - k), r))"
        => "binomial" "binomial" r"\binom{#1}{#2}" "binomial";
    Fibonacci "fibonacci" (n) Exact 6.0 "0, 1, 1, 2, 3, … from n = 0"
        "iterate(k = 0 -> k + 1, p = 0 -> p + q, q = 1 -> p, while k < n, p)/(n >= 0)"
        => "fibonacci" "" "F_{#1}" "fibonacci";
    Lucas "lucas" (n) Exact 7.5 "2, 1, 3, 4, 7, … from n = 0"
        "iterate(k = 0 -> k + 1, p = 2 -> p + q, q = -1 -> p, while k < n, p)/(n >= 0)"
        => "(fibonacci(#1 - 1) + fibonacci(#1 + 1))" "" "L_{#1}" "lucas";
    Sqrtint "sqrtint" (n) Exact 5.5 "the square root of n >= 0, rounded down"
        "if(n == 0, 0, iterate(r = n -> r - floor((r - floor(n/r) + 1)/2), while r > floor(n/r), r)/(n > 0))"
        => "sqrtint" "isqrt" r"\left\lfloor \sqrt{#1} \right\rfloor" "isqrt";
    Sqrtnint "sqrtnint" (n, k) Exact 7.5 "the kth root of n >= 0, rounded down" "(first(r >= 0 if r^k > n) - 1)/(n >= 0 and k > 0)"
        => "sqrtnint" "sqrtnint" r"\left\lfloor \sqrt[{#2}]{#1} \right\rfloor" "";
    Logint "logint" (n, b) Exact 6.0 "the logarithm of n >= 1 to the base b >= 2, rounded down"
        "(count(d in digits(n, b)) - 1)/(n > 0)"
        => "logint" "" r"\left\lfloor \log_{#2} #1 \right\rfloor" "";
    IsSquare "issquare" (n) Exact 6.0 "1 for a square, else 0" "n >= 0 and sqrtint(n)^2 == n"
        => "issquare" "" "" "";
    Row "row" (n) Exact 3.5 "the row of place n in a triangle read by rows, both from 0" "floor((sqrtint(8*n + 1) - 1)/2)";
    Column "column" (n) Exact 3.5 "its place in that row, from 0" "n - row(n)*(row(n) + 1)/2";

    IsPrime "isprime" (n) Exact 4.5 "1 for a prime, else 0" "n > 1 and lpf(n) == n"
        => "isprime" "isprime" r"[#1 \text{ is prime}]" "";
    Prime "prime" (n) Exact 5.0 "the nth prime; prime(1) is 2" "nth(n, p >= 2 if isprime(p))"
        => "prime" "prime" "p_{#1}" "";
    PrimePi "primepi" (n) Exact 6.5 "how many primes are at most n" "count(p = 2..n if isprime(p))"
        => "primepi" "primepi" r"\pi" "primepi";
    NextPrime "nextprime" (n) Exact 7.0 "the least prime that is at least n" "first(p >= max(n, 2) if isprime(p))"
        => "nextprime" "" "" "";
    PrecPrime "precprime" (n) Exact 7.5 "the greatest prime that is at most n, or 0"
        "iterate(p = n -> p - 1, while p > 1 and not isprime(p), if(p > 1, p, 0))"
        => "precprime" "" "" "";
    Lpf "lpf" (n) Exact 6.5 "the least prime factor of n >= 1, or 1"
        "iterate(d = 2 -> d + 1, while d*d <= n and n % d != 0, if(d*d <= n, d, n))/(n > 0)"
        => "leastfactor" "min(prime_factors(#1), default=1)" "" "";
    Gpf "gpf" (n) Exact 6.5 "the greatest prime factor of n >= 1, or 1" "if(n == 1, 1, maximum(p^e || n, p))";
    Rad "rad" (n) Exact 7.0 "the product of the primes that divide n >= 1" "prod(p^e || n, p)"
        => "vecprod(factor(#1)[, 1])" "" "" "";
    Sigma "sigma" (n) Exact 5.5 "the sum of the divisors of n >= 1" "sigma(n, 1)"
        => "sigma" "sum(divisors(#1))" r"\sigma" "divisor_sigma";
    SigmaK "sigma" (n, k) Exact 6.0 "the sum of their kth powers" "prod(p^e || n, sum(j = 0..e, p^(j*k)))"
        => "sigma" "" r"\sigma_{#2}(#1)" "divisor_sigma";
    NumDiv "numdiv" (n) Exact 5.5 "their number" "prod(p^e || n, e + 1)"
        => "numdiv" "len(divisors(#1))" r"\tau" "numdiv";
    EulerPhi "eulerphi" (n) Exact 5.5 "Euler's totient" "prod(p^e || n, (p - 1)*p^(e - 1))"
        => "eulerphi" "" r"\varphi" "totient";
    Moebius "moebius" (n) Exact 6.0 "the Möbius function" "prod(p^e || n, -(e == 1))"
        => "moebius" "" r"\mu" "mobius";
    Omega "omega" (n) Exact 6.5 "how many primes divide n >= 1" "count(p^e || n)"
        => "omega" "len(factor(#1))" r"\omega" "primenu";
    BigOmega "bigomega" (n) Exact 6.5 "the same, with multiplicity" "sum(p^e || n, e)"
        => "bigomega" "" r"\Omega" "primeomega";
    IsSquarefree "issquarefree" (n) Exact 7.0 "1 if no square but 1 divides n >= 1, else 0" "not exists(p^e || n if e > 1)"
        => "issquarefree" "" "" "";
    Valuation "valuation" (n, p) Exact 6.0 "how often p >= 2 divides n, which is not 0"
        "iterate(m = n/(n != 0 and p > 1) -> m/p, e = 0 -> e + 1, while m % p == 0, e)"
        => "valuation" "" r"\nu_{#2}(#1)" "";
    Kronecker "kronecker" (u, n) Exact 7.0 "the Kronecker symbol, for n >= 1"
        "prod(p^e || n, if(p == 2, case(u % 8, 0, 1, 0, -1, 0, -1, 0, 1), (powmod(u, (p - 1)/2, p) + 1) % p - 1)^e)"
        => "kronecker" "" r"\left(\frac{#1}{#2}\right)" "kronecker_symbol";
    Order "order" (b, m) Exact 7.5 "the multiplicative order of b modulo m >= 1, or 0 if it has none"
        "if(gcd(b, m) == 1, first(d | eulerphi(m) if powmod(b, d, m) == 1 % m), 0)";

    SumDigits "sumdigits" (n, b) Exact 5.5 "the sum of the digits in the base b" "sum(d in digits(n, b), d)"
        => "sumdigits" "sum(digits(#1, #2))" "s_{#2}(#1)" "";
    HammingWeight "hammingweight" (n) Exact 6.0 "the number of ones in binary" "sumdigits(n, 2)"
        => "hammingweight" "sum(digits(#1, 2))" "s_2" "";
    Reverse "reverse" (n, b) Exact 6.5 "n >= 0 with its digits in the base b reversed"
        "iterate(m = n/(n >= 0 and b > 1) -> floor(m/b), r = 0 -> b*r + m % b, while m > 0, r)"
        => "fromdigits(Vecrev(digits(#1, #2)), #2)" "" "" "";
    Rebase "rebase" (n, b, c) Exact 6.5 "the digits of n >= 0 in the base b, read in the base c"
        "iterate(m = n/(n >= 0 and b > 1) -> floor(m/b), r = 0 -> r + (m % b)*w, w = 1 -> if(m < b, w, w*c), while m > 0, r)";
    BitXor "bitxor" (u, v) Exact 6.5 "exclusive or, of u, v >= 0" "u + v - 2*bitand(u, v)"
        => "bitxor" "(#1 ^ #2)" r"(#1 \oplus #2)" "";
    BitOr "bitor" (u, v) Exact 7.0 "bitwise or" "u + v - bitand(u, v)"
        => "bitor" "(#1 | #2)" "" "";
    BitAnd "bitand" (u, v) Exact 7.0 "bitwise and"
        "iterate(p = u -> floor(p/2), q = v -> floor(q/2), w = 1 -> 2*w, r = 0 -> r + w*(p % 2)*(q % 2), while p > 0 and q > 0, r)/(u >= 0 and v >= 0)"
        => "bitand" "(#1 & #2)" "" "";
    Stirling1 "stirling1" (n, k) Exact 7.5 "the signed Stirling numbers of the first kind"
        "if(k < 0 or k > n, 0, if(n == 0, 1, stirling1(n - 1, k - 1) - (n - 1)*stirling1(n - 1, k)))"
        => "if(#2 < 0 || #2 > #1, 0, stirling(#1, #2, 1))" "" "s" "";
    Stirling2 "stirling2" (n, k) Exact 7.0 "those of the second kind"
        "if(k < 0 or k > n, 0, if(n == 0, 1, stirling2(n - 1, k - 1) + k*stirling2(n - 1, k)))"
        => "if(#2 < 0 || #2 > #1, 0, stirling(#1, #2, 2))" "" r"\genfrac{\{}{\}}{0pt}{}{#1}{#2}" "";
    NumbPart "numbpart" (n) Exact 7.0 "the number of partitions of n"
        "if(n < 1, n == 0, sum(k = 1..floor((sqrtint(24*n + 1) + 1)/6), (-1)^(k + 1)*(numbpart(n - k*(3*k - 1)/2) + numbpart(n - k*(3*k + 1)/2))))"
        => "numbpart" "" "" "partition";

    ContFrac "contfrac" (u, n) Exact 6.0 "term n of the continued fraction of the real number u, from 0" "";
    Pi "Pi" () Real 4.0 "3.14159…" ""
        => "Pi" "pi()" r"\pi" "pi";
    Euler "Euler" () Real 7.0 "0.57721…" ""
        => "Euler" "euler()" r"\gamma" "EulerGamma";
    Catalan "Catalan" () Real 8.0 "0.91596…" ""
        => "Catalan" "catalan()" "G" "Catalan";
    Zeta "zeta" (n) Real 7.0 "Riemann's function, at an integer n >= 2" ""
        => "zeta" "zeta" r"\zeta" "zeta";
    Sqrt "sqrt" (u) Analytic 4.0 "the square root" ""
        => "sqrt" "#1.sqrt()" r"\sqrt{#1}" "sqrt";
    Exp "exp" (u) Analytic 4.0 "the exponential" ""
        => "exp" "#1.exp()" "e^{#1}" "exp";
    Log "log" (u) Analytic 4.5 "the natural logarithm" ""
        => "log" "#1.ln()" r"\log" "log";
    Sin "sin" (u) Analytic 6.0 "the sine" ""
        => "sin" "sin" r"\sin" "sin";
    Cos "cos" (u) Analytic 6.0 "the cosine" ""
        => "cos" "cos" r"\cos" "cos";
    Tan "tan" (u) Analytic 6.5 "the tangent" ""
        => "tan" "tan" r"\tan" "tan";
    Atan "atan" (u) Analytic 7.0 "its inverse" ""
        => "atan" "atan" r"\arctan" "atan";
    Deriv "deriv" (f) Series 4.5 "the derivative" ""
        => "deriv" "" "#1'" "";
    Integral "intformal" (f) Series 4.5 "the integral from 0" ""
        => "intformal" "" r"\left(\int_0^x #1\,dx\right)" "";
    SerReverse "serreverse" (f) Series 6.0 "the inverse under composition" ""
        => "serreverse" "" r"#1^{\langle -1 \rangle}" "";
}

impl Function {
    pub fn entry(self) -> &'static Entry {
        &VOCABULARY[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.entry().name
    }

    /// Whether it is written as `name(operands)`, or as its name alone if it has none.
    pub fn is_named(self) -> bool {
        self >= Self::If
    }

    pub fn takes(self, operands: usize) -> bool {
        let least = self.entry().parameters.len();
        operands == least || self == Self::Case && operands > least
    }

    /// Whether its first operand may be a real number.
    pub fn rounds(self) -> bool {
        matches!(self, Self::Floor | Self::Ceil | Self::Round | Self::ContFrac)
    }

    /// The functions of this name, which differ in how many operands they take.
    pub fn named(name: &str) -> impl Iterator<Item = Self> {
        let functions = VOCABULARY.iter().map(|entry| entry.function);
        functions.filter(move |function| function.is_named() && function.name() == name)
    }
}
