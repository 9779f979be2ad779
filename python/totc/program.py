"""Compiling and running toten."""

import os
from dataclasses import dataclass
from typing import Any, Literal, cast

from . import _native
from ._support import StrPath, keywords, preformatted

Ending = Literal["halt", "output", "fuel"]


@dataclass(frozen=True)
class Run:
    """What a program printed, why it ended, and how many instructions it ran."""

    output: list[int]
    end: Ending
    fuel_used: int


class Program:
    """A toten program, which runs as native code. `str(program)` is its source. See `compile`."""

    def __init__(self, source: StrPath, word: Literal[32, 64] = 64) -> None:
        if word not in (32, 64):
            raise _native.UsageError(f"invalid value '{word}' for `word`: expected 32 or 64")
        self.word = word
        self._path = source if isinstance(source, os.PathLike) else None
        if isinstance(source, str):
            self._native = _native.Program.parse(source, word == 32)
        else:
            self._native = _native.Program.load(source, word == 32)

    def run(self, fuel: float | None = None, max_output: int | None = None) -> Run:
        """Runs it until it halts, has run `fuel` instructions or has printed `max_output` values."""
        output, end, fuel_used = self._native.run(keywords(fuel=fuel, max_output=max_output))
        return Run(output, cast(Ending, end), fuel_used)

    def to_c(self, fuel: float | None = None, max_output: int | None = None) -> str:
        """One self-contained C file, with the limits built in."""
        return self._native.to_c(keywords(fuel=fuel, max_output=max_output))

    def build(self, path: StrPath, fuel: float | None = None, max_output: int | None = None) -> None:
        """Writes an executable with the limits built in, through the system's C compiler: `$CC`, or else `cc`."""
        _native.check_outputs([path], [self._path] if self._path else [])
        self._native.build(path, keywords(fuel=fuel, max_output=max_output))

    def explain(self) -> str:
        """The program as pseudo-code, with loops and expressions."""
        return self._native.explain()

    def __str__(self) -> str:
        return self._native.source()

    def __repr__(self) -> str:
        return f"<totc.Program of {len(str(self).splitlines())} instructions>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Program, (str(self), self.word)

    def _repr_html_(self) -> str:
        return preformatted(self.explain())


def compile(source: StrPath, word: Literal[32, 64] = 64) -> Program:
    r"""Compiles toten text, or the file that a `pathlib.Path` names, for variables of `word` bits.

    >>> compile("mark 0\ninc 0\nprint 0\nup 1").run(fuel=12)
    Run(output=[1, 2, 3], end='fuel', fuel_used=12)

    Raises `ParseError`, which shows every faulty line.
    """
    return Program(source, word)
