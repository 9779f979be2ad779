"""Rules for sequences: exact terms, and the same rule in other notations."""

import json
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, SupportsIndex

from . import _native
from ._support import StrPath, keywords


class Rule:
    """A formula or a recurrence. `str(rule)` is its text, and rules with the same text are equal.

    >>> catalan = Rule("binomial(2*n, n)/(n + 1)")
    >>> catalan.terms(8)
    [1, 1, 2, 5, 14, 42, 132, 429]
    >>> Rule("a(n) = a(n-1) + a(n-2), a(0..1) = 0, 1").terms(1, start=10**18, mod=10**9 + 7)
    [209783453]

    The text may be the name of an entry of the built-in library or of a `library` file, and a formula may call those.

    >>> Rule("A000041").terms(8)
    [1, 1, 2, 3, 5, 7, 11, 15]

    Raises `ParseError`, which shows the place of the fault.
    """

    def __init__(
        self, text: str, *, library: StrPath | Iterable[StrPath] | None = None, no_library: bool = False
    ) -> None:
        self._native = _native.Rule.parse(text, keywords(library=library, no_library=no_library))

    @classmethod
    def load(cls, path: StrPath) -> "Rule":
        """Reads a `.rule` file."""
        rule = cls.__new__(cls)
        rule._native = _native.Rule.load(path)
        return rule

    def save(self, path: StrPath) -> None:
        """Writes a `.rule` file."""
        _native.write_file(path, self._native.file())

    @property
    def offset(self) -> int:
        """The index of the first term."""
        return self._native.offset()

    def terms(
        self, count: int, start: SupportsIndex | float | None = None, mod: SupportsIndex | None = None
    ) -> list[int | Fraction]:
        """So many exact terms from the index `start`, or from the first; or their residues modulo `mod`.

        Raises `Error` if one of them has no value, or is too large.
        """
        return [_number(term) for term in self._native.terms(keywords(count=count, start=start, mod=mod))]

    def to_pari(self) -> str:
        """A script for PARI/GP that defines `a(n)`."""
        return self._native.to_pari()

    def to_python(self) -> str:
        """A module that defines `a(n)`, and needs only the standard library."""
        return self._native.to_python()

    def to_latex(self) -> str:
        """The formula without delimiters, for a display with `amsmath`."""
        return self._native.to_latex()

    def to_sympy(self, n: Any = None) -> Any:
        """A formula as an expression in the symbol `n`, or a recurrence with fixed lags as a `RecursiveSeq`.

        Raises `Error` for a rule that sympy cannot say, and `ImportError` if sympy is not installed.
        """
        from . import _sympy

        return _sympy.convert(json.loads(self._native.for_sympy()), n)

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"totc.Rule({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rule) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (str(self),)

    def _repr_latex_(self) -> str:
        return f"$${self.to_latex()}$$"


def _number(hexadecimal: str) -> int | Fraction:
    above, _, below = hexadecimal.partition("/")
    return Fraction(int(above, 16), int(below, 16)) if below else int(above, 16)
