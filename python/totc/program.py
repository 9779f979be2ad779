"""Compiling and running toten and CLGP."""

import os
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._support import StrPath, keywords, preformatted

Ending = Literal["halt", "output", "fuel"]
Table: TypeAlias = Literal["classic", "swap", "full"]
Bytes: TypeAlias = bytes | bytearray | memoryview | NDArray[np.uint8]


@dataclass(frozen=True)
class Run:
    """What a program printed, why it ended, and how many instructions it ran."""

    output: list[int]
    end: Ending
    fuel_used: int


class Program:
    """A toten program, which runs as native code. `str(program)` is its source. See `compile`."""

    def __init__(self, source: StrPath | Bytes, word: Literal[32, 64] = 64, table: Table = "classic") -> None:
        if word not in (32, 64):
            raise _native.UsageError(f"invalid value '{word}' for `word`: expected 32 or 64")
        self.word = word
        self._path = source if isinstance(source, os.PathLike) else None
        if isinstance(source, str):
            self._native = _native.Program.parse(source, word == 32)
        elif isinstance(source, os.PathLike):
            self._native = _native.Program.load(source, word == 32)
        else:
            self._native = _native.Program.decode(_bytes(source), table, word == 32)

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


class CLGPProgram:
    """A plain CLGP program, which runs as native code. `str(program)` is its source. See `compile`."""

    REGISTERS = 16

    def __init__(self, source: StrPath | Bytes) -> None:
        if isinstance(source, str):
            self._native = _native.Clgp.parse(source)
        elif isinstance(source, os.PathLike):
            self._native = _native.Clgp.load(source)
        else:
            self._native = _native.Clgp.decode(_bytes(source))

    def run(self, rows: ArrayLike) -> NDArray[np.int32]:
        """R0 for each row of inputs, which start in the registers from R0. Inputs may be signed or unsigned."""
        given = np.asarray(rows)
        if given.ndim != 2 or given.shape[1] > self.REGISTERS or (given.size and given.dtype.kind not in "iub"):
            raise _native.Error(f"`rows` must be rows of at most {self.REGISTERS} integers, all of one length")
        if given.size and not -(2**31) <= int(given.min()) <= int(given.max()) < 2**32:
            raise _native.Error("`rows` must hold integers that fit in 32 bits")
        registers = np.zeros((len(given), self.REGISTERS), np.int32)
        registers[:, : given.shape[1]] = given.astype(np.int32)
        return np.frombuffer(self._native.run(registers.tobytes()), np.int32)

    def to_c(self) -> str:
        """One self-contained C file, which reads rows and prints a result for each."""
        return self._native.to_c()

    def explain(self) -> str:
        """The program as pseudo-code."""
        return self._native.explain()

    def __str__(self) -> str:
        return self._native.source()

    def __repr__(self) -> str:
        return f"<totc.CLGPProgram of {len(str(self).splitlines())} words>"

    def __reduce__(self) -> tuple[Any, ...]:
        return CLGPProgram, (str(self),)


def _bytes(source: Bytes) -> bytes:
    if memoryview(cast(bytes, source)).itemsize != 1:
        raise TypeError("a program in an array must have one byte in each element, as with uint8")
    return bytes(source)


@overload
def compile(
    source: StrPath | Bytes, word: Literal[32, 64] = 64, *, language: Literal["toten"] = ..., table: Table = "classic"
) -> Program: ...
@overload
def compile(source: StrPath | Bytes, *, language: Literal["clgp"]) -> CLGPProgram: ...
def compile(
    source: StrPath | Bytes, word: Literal[32, 64] = 64, *, language: str | None = None, table: Table = "classic"
) -> Program | CLGPProgram:
    r"""Compiles text, bytes, or the file that a `pathlib.Path` names.

    >>> compile("mark 0\ninc 0\nprint 0\nup 1").run(fuel=12)
    Run(output=[1, 2, 3], end='fuel', fuel_used=12)
    >>> compile(bytes([8, 3, 4, 3])).run().output
    [1]

    Args:
        word: The bits of a toten variable.
        language: "toten" or "clgp". By default toten, but for a file named `.clgp` or `.clgpb`.
        table: Which toten opcodes bytes stand for.

    Raises `ParseError`, which shows every faulty line.
    """
    if language not in (None, "toten", "clgp"):
        raise _native.UsageError(f"invalid value '{language}' for `language`: expected toten or clgp")
    is_named_clgp = isinstance(source, os.PathLike) and os.fsdecode(source).lower().endswith((".clgp", ".clgpb"))
    if language == "clgp" or (language is None and is_named_clgp):
        return CLGPProgram(source)
    return Program(source, word, table)
