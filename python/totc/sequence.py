"""Finding the rule of a sequence."""

import html
import itertools
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, SupportsFloat, TypeAlias, TypedDict

from . import _native
from ._support import Keywords, Record, StrPath, keywords, preformatted, spelled, warn
from .program import Program
from .rule import Rule

Target: TypeAlias = Iterable[SupportsFloat] | StrPath | int
Start: TypeAlias = "Program | Answer | StrPath"


class Stop(TypedDict):
    """Where a program gives no more terms that can be believed."""

    after: int
    cause: Literal["overflow", "fuel", "halt"]


class Rival(TypedDict):
    """Another short answer that fits the terms, and continues differently."""

    next: list[int]
    next_exact: list[str]
    program: str
    found_by: str
    formula: str | None


class Ancestor(TypedDict):
    """One step on the way to an evolved program."""

    generation: int
    origin: str
    fitness: float
    program: str


class Breeding(TypedDict, total=False):
    """The options of the population loop, as on the command line."""

    population: int
    selection: Literal["lexicase", "tournament"]
    tournament_size: int
    crossover_rate: float
    mutation_rate: float
    insertion_rate: float
    deletion_rate: float
    max_length: int
    patience: int
    lineage: bool


class Typo(TypedDict):
    """A term that is likely mistyped."""

    index: int
    given: str
    expected: str


class Repair(TypedDict):
    """A plain rule that all but one or two terms follow."""

    rule: str
    next_exact: list[str]
    errors: list[Typo]


class Support(TypedDict):
    """What the confidence is worked out from."""

    rule_bits: float
    term_bits: float
    dissent: float
    by_algebra: bool
    by_library: bool


class Relation(TypedDict):
    """The terms by way of the entries of an OEIS file, each of which is numbered from 0."""

    formula: str
    matched: int
    next_exact: list[str]
    entries: dict[str, str | None]


class Answer(Record):
    """What `evolve` found, with the fields of `totc evolve --json`. `print` shows it as the command line does."""

    target: str
    solved: bool
    """Whether the answer gives every term that the search was given."""
    rule: str | None
    """The rule's text; see `to_rule`. A flat program has none."""
    offset: int
    """The index of the first given term."""
    next_exact: list[str]
    """The terms that follow the given ones, at any size; see `predictions`. Empty unless solved."""
    confidence: float
    """From 0 to 1: how often such answers went on being right on the OEIS."""
    support: Support | None
    repair: Repair | None
    generating_function: str | None
    closed_form: str | None
    known_as: str | None
    """The rule in terms of the library's entries, if it was found as that."""
    relations: list[Relation]
    """With `oeis`: the entries that match, and formulas in its entries, best first."""
    program_kind: Literal["computed", "listed"]
    program_terms: int
    """How many terms the program is known to print rightly."""
    program_ends: bool
    """Whether it is known to go wrong or to end after those."""
    program: str
    """The best program, as toten source."""
    instructions: int
    terms: int
    """How many terms the search was given."""
    matched: int
    """How many of them the answer gives before its first mistake."""
    confirmed: int
    """How many of them are left over after those that it takes to fix the rule. With 0, the fit may be chance."""
    unseen: int
    """How many terms the search did not see."""
    unseen_matched: int
    next: list[int]
    """Those of `next_exact` that are 64-bit integers, up to the first that is not."""
    stops: Stop | None
    found_by: str
    formula: str | None
    pseudocode: str
    rivals: list[Rival]
    lineage: list[Ancestor]
    """The ancestors of an evolved program, oldest first, if `breeding` asked for them."""
    end: Literal["finished", "time", "evaluations", "rounds"]
    rounds: int
    evaluations: int
    jit_compiled: int
    seconds: float
    seed: int

    @property
    def predictions(self) -> list[int | Fraction]:
        """`next_exact` as numbers."""
        # By way of `Decimal`, since `int` refuses text of more than 4,300 digits.
        parts = ([int(Decimal(part)) for part in text.split("/")] for text in self.next_exact)
        return [part[0] if len(part) == 1 else Fraction(part[0], part[1]) for part in parts]

    def to_rule(self) -> Rule:
        """The rule, which gives any number of exact terms, and exports to PARI, Python, LaTeX and sympy."""
        if self.rule is None:
            raise _native.Error("the answer is a flat program, which has no rule\nhelp: `compile()` runs it")
        return Rule(self.rule)

    def compile(self) -> Program:
        """The program, ready to run."""
        return Program(self.program)

    def to_c(self, fuel: float | None = None, max_output: int | None = None) -> str:
        """The program as one self-contained C file. Without limits it prints terms for ever."""
        return self.compile().to_c(fuel, max_output)

    def __str__(self) -> str:
        return _native.describe_answer(self._json)

    def __repr__(self) -> str:
        shown = ("solved", "formula", "next") if self.solved else ("solved", "matched", "terms")
        return f"<totc.Answer for {self.target}: {', '.join(f'{name}={getattr(self, name)!r}' for name in shown)}>"

    def _repr_html_(self) -> str:
        # All that the command line says beside the program is in comments, and its last line is about the search.
        *findings, effort = [line[2:] for line in str(self).splitlines() if line.startswith("#")]
        verdict = next((line for line in findings if line.startswith(f"{self.target}: ")), findings[0])
        findings.remove(verdict)
        return (
            f"<p><b>{html.escape(verdict)}</b></p>"
            + preformatted("\n".join(findings))
            + f"<details><summary>{html.escape(effort)}</summary>{preformatted(self.program)}</details>"
        )


def evolve(
    target: Target,
    *,
    time: float | None = 60,
    evaluations: float | None = None,
    rounds: int | None = None,
    seed: int | None = None,
    terms: int | None = None,
    predict: int = 10,
    offset: int | None = None,
    mod: int | None = None,
    shape: str | None = None,
    strategy: Literal["auto", "grow", "classic", "evolution"] = "auto",
    start: "Start | Iterable[Start] | None" = None,
    ops: Iterable[str] | None = None,
    fuel: float | None = None,
    islands: int | None = None,
    threads: int | None = None,
    memory: str | int | None = None,
    checkpoint: StrPath | None = None,
    oeis: StrPath | None = None,
    library: StrPath | Iterable[StrPath] | None = None,
    no_library: bool = False,
    engine: Literal["auto", "jit", "interp"] = "auto",
    breeding: Breeding | None = None,
    encoding: str | None = None,
) -> Answer:
    """Finds the rule of a sequence, and a program that prints it.

    >>> evolve([1, 3, 6, 10, 15, 21, 28, 36], predict=3).next
    [45, 55, 66]

    The first budget to run out ends the search, and then the answer may be the closest miss: see `Answer.solved`.

    Args:
        target: Integers or fractions of any size, also sympy's; a `pathlib.Path` of terms or of a b-file; or what
            `totc evolve` takes: terms as text, a file's name, a preset such as "primes", or N for 1 to N.
        time: Stop after this many seconds; `None` for no limit.
        evaluations: Stop after the round in which this many candidates have been tried.
        rounds: Stop after this many rounds or generations.
        seed: With a budget of evaluations or rounds, this alone decides the result. By default a fresh one.
        terms: Show the search only so many first terms; the rest judge the answer.
        predict: How many next terms to give.
        offset: The index of the first term. By default that of a b-file, or 0.
        mod: The terms are remainders modulo this number.
        shape: Fit only this kind and size of rule, such as "polynomial:6", even with no term to spare.
        strategy: "auto" tries algebra first, or evolution for a preset; "grow" only searches; "evolution" only
            evolves; and "classic" is the baseline.
        start: Guesses to start from: programs, earlier answers, toten text or paths.
        ops: Use only these instructions.
        fuel: The fuel within which a program must print the terms.
        islands: Populations that evolve side by side.
        threads: By default one for each core. The result does not depend on it.
        memory: The most memory to use, such as "500M" or "4G".
        checkpoint: Keep the search's state in this file, and go on from it when it exists.
        oeis: The OEIS `stripped` file in which to look up a `target` that is an A-number, and to seek `relations`.
        library: Libraries of rules to draw on, as `mine` writes them, beside the built-in one.
        no_library: Do without the built-in one.
        engine: How candidates are run. The result does not depend on it.
        breeding: The options of evolution, such as `{"population": 500, "selection": "tournament"}`.
        encoding: That of a file of terms which is neither UTF-8 nor UTF-16, such as "latin2". By default Windows-1252.
    """
    options = {name: value for name, value in locals().items() if name not in ("target", "oeis")}
    search = _native.Search(search_keywords(options))
    packed, relate = read_target(search, target, oeis), relater(search, oeis, target)
    return Answer(relate(packed, search.solve(packed)))


def relater(search: _native.Search, oeis: StrPath | None, target: object = None) -> Callable[[str, str], str]:
    """What gives a packed target's answer its relations in the `oeis` file."""
    if oeis is None:
        return lambda _, answer: answer
    entries = _native.Oeis(oeis, target if isinstance(target, str) else "")
    warn(entries.notes)
    return lambda packed, answer: entries.relate(packed, answer, search)


def search_keywords(options: Mapping[str, Any]) -> Keywords:
    """The options of `evolve` as the extension takes them."""
    start = options.get("start")
    starts = [start] if isinstance(start, Program | Answer | str | os.PathLike) else start or []
    sources = [Program(start) if isinstance(start, os.PathLike) else start for start in starts]
    breeding = options.get("breeding") or {}
    if unknown := set(breeding) - set(Breeding.__annotations__):
        raise TypeError(f"`breeding` has no option {min(unknown)!r}; there are {', '.join(Breeding.__annotations__)}")
    others = {name: value for name, value in options.items() if name != "breeding"}
    return keywords(**{**others, **breeding, "start": sources})


def read_target(search: _native.Search, target: Target, oeis: StrPath | None = None) -> str:
    """The `target` of `evolve`, packed for the extension."""
    if isinstance(target, os.PathLike):
        packed, notes = search.read_file(target)
    elif isinstance(target, str | int):
        packed, notes = search.read_word(str(target), oeis)
    elif isinstance(target, Set | Mapping | bytes) or getattr(target, "ndim", 1) != 1:
        raise TypeError(f"terms must be in one row and in order, as in a list; got this {type(target).__name__}")
    else:
        packed, notes = search.read_terms(", ".join(_texts(target)))
    warn(notes)
    return packed


def _texts(terms: Iterable[SupportsFloat]) -> Iterable[str]:
    """Terms as text for the command line's reader."""
    for term in itertools.islice(terms, _native.MAX_TERMS + 1):
        if not isinstance(term, SupportsFloat):
            raise TypeError(f"a term must be an integer or a fraction, not {term!r}")
        if isinstance(term, numbers.Rational) and not isinstance(term, bool):
            # By way of `Decimal`, since `str` refuses integers of more than 4,300 digits.
            parts = [term.numerator] if term.denominator == 1 else [term.numerator, term.denominator]
            yield "/".join(f"{Decimal(int(part)):f}" for part in parts)
        elif spelled(term) != str(term) and abs(float(term)) > 2**53:
            raise _native.Error(f"the float {term} may have lost its last digits\nhelp: give the terms as integers")
        else:
            yield spelled(term)
