"""`totc.Rule`."""

import doctest
import math
import pathlib
import pickle
from fractions import Fraction
from typing import Any

import pytest
import sympy

import totc

FIBONACCI = totc.Rule("a(n) = a(n-1) + a(n-2), a(0..1) = 0, 1")


def test_the_docstrings_examples() -> None:
    results = doctest.testmod(totc.rule)
    assert (results.failed, results.attempted > 0) == (0, True)


def test_terms_are_exact_at_any_size() -> None:
    assert totc.Rule("-n!").terms(1, start=3000) == [-math.factorial(3000)]
    harmonic = totc.Rule("a(n) = -sum(k = 1..n, 1/k) for n >= 1")
    assert (harmonic.offset, harmonic.terms(3)) == (1, [-1, Fraction(-3, 2), Fraction(-11, 6)])
    assert totc.Rule("2^n - n^3").terms(1, start=10**30, mod=10**25) == [(pow(2, 10**30, 10**25) - 10**90) % 10**25]


def test_faults_are_errors() -> None:
    with pytest.raises(totc.ParseError, match="did you mean `binomial`"):
        totc.Rule("binomal(n, 2)")
    with pytest.raises(totc.Error, match=r"a\(3\) has no value"):
        totc.Rule("1/(n - 3)").terms(5)
    for options in ({"start": -1}, {"mod": 0}):
        with pytest.raises(totc.UsageError):
            FIBONACCI.terms(1, **options)


def test_a_rule_survives_a_file_and_a_pickle(tmp_path: pathlib.Path) -> None:
    FIBONACCI.save(tmp_path / "fib.rule")
    assert totc.Rule.load(tmp_path / "fib.rule") == pickle.loads(pickle.dumps(FIBONACCI)) == FIBONACCI
    assert len({FIBONACCI, totc.Rule(str(FIBONACCI)), totc.Rule("n")}) == 2


def test_the_exports() -> None:
    names: dict[str, Any] = {}
    exec(FIBONACCI.to_python(), names)
    assert [names["a"](5000)] == FIBONACCI.terms(1, start=5000)
    assert "a(n) =" in FIBONACCI.to_pari()
    assert totc.Rule("binomial(n, 2)").to_latex().startswith(r"a(n) = \binom{n}{2}")


@pytest.mark.parametrize(
    "text",
    [
        "binomial(2*n, n)/(n + 1)",
        "a(n) = sum(d | n, moebius(n/d)*2^d)/n for n >= 1",
        "a(n) = prod(k = 3..n if k % 2, k) + (n > 2 and n != 5), a(0) = 7",
        "a(n) = T(row(n), column(n)); T(m, k) = sum(n = 0..k, m^n)",
        "case(n % 2, floor(Pi*10^n) % 10, fibonacci(n))",
    ],
)
def test_sympy_gives_the_same_terms(text: str) -> None:
    rule, n = totc.Rule(text), sympy.Symbol("n", integer=True)
    formula = rule.to_sympy(n)
    assert [formula.subs(n, rule.offset + place).doit() for place in range(7)] == rule.terms(7)


def test_sympy_takes_recurrences_and_refuses_what_it_cannot_say() -> None:
    assert totc.Rule("[x^n] x/(1 - x - x^2)").to_sympy()[:10] == FIBONACCI.terms(10)
    assert str(totc.Rule("sum(k = 0..n, k^2)").to_sympy()) == "Sum(k**2, (k, 0, n))"
    for text in ("a(n) = a(n - a(n-1)) + 1, a(1) = 1", "first(k >= 1 if k^2 > n)", "gcd(n, 6)"):
        with pytest.raises(totc.Error, match="sympy cannot say"):
            totc.Rule(text).to_sympy()
