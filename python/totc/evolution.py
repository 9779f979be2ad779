"""Programs from cases, evolution against a fitness of your own, and running many genomes at once."""

import functools
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._support import Record, StrPath, keywords, spelled, warn
from .program import Program, Table
from .sequence import Ancestor, Breeding, Start, search_keywords

Engine: TypeAlias = Literal["auto", "jit", "interp"]
End: TypeAlias = Literal["finished", "time", "evaluations", "rounds", "interrupted"]
Genome: TypeAlias = "bytes | bytearray | str | Program"


@dataclass(frozen=True)
class Generation:
    """What a callback is shown after each generation. The statistics are those of `totc evolve --stats`."""

    round: int
    seconds: float
    evaluations: int
    best_fitness: float
    median_fitness: float
    mean_fitness: float
    mean_length: float
    diversity: float
    program: str
    """The best program so far."""
    _population: _native.Genomes = field(repr=False, compare=False)

    @functools.cached_property
    def population(self) -> list[tuple[str, float]]:
        """Each genome's toten source and fitness, island by island."""
        return self._population.genomes()


Callback: TypeAlias = Callable[[Generation], object]


@dataclass(frozen=True)
class Outputs:
    """What `run_many` gives. Each array has an axis for the genomes, and then one for the rows if there are any."""

    values: NDArray[np.int64]
    """What was printed, with 0 for what was not. It has a last axis if `outputs` was given."""
    printed: NDArray[np.uint32]
    """How many values each run printed."""
    fuel_used: NDArray[np.uint64]


class Evolved(Record):
    """The best program of an evolution, and the work that it took."""

    program: str
    instructions: int
    lineage: list[Ancestor]
    end: End
    rounds: int
    evaluations: int
    jit_compiled: int
    seconds: float
    seed: int

    def compile(self) -> Program:
        """The program, ready to run."""
        return Program(self.program)


class FitnessAnswer(Evolved):
    """What `evolve_fitness` found."""

    fitness: float | None
    """The mean of its scores, or `None` if no genome had a finite one."""

    def __repr__(self) -> str:
        return f"<totc.FitnessAnswer of {self.instructions} instructions: fitness={self.fitness!r}>"


class CasesAnswer(Evolved):
    """What `evolve_cases` found, with the fields of `totc evolve --cases --json`."""

    target: str
    solved: bool
    """Whether the program is right on every row that the search was given."""
    inputs: list[str]
    outputs: list[str]
    rows: int
    """How many rows the search was given."""
    matched: int
    confirmed: int
    """How many distinct rows are left over after those that it takes to fix the program. With 0, it may be chance."""
    unseen: int
    """How many rows were held out."""
    unseen_matched: int
    unseen_repeats: int
    found_by: str
    formula: str | None
    pseudocode: str

    def predict(self, rows: ArrayLike, fuel: float = 1e6) -> NDArray[np.int64]:
        """The program's result for each row of inputs; with several outputs, a row of them."""
        inputs = _rows(rows)
        if inputs.shape[1] != len(self.inputs):
            raise _native.Error(
                f"a row has {len(self.inputs)} inputs ({', '.join(self.inputs)}), not {inputs.shape[1]}"
            )
        count = len(self.outputs)
        ran = run_many([self.program], inputs, outputs=count if count > 1 else None, fuel=fuel)
        for row in np.flatnonzero(ran.printed[0] < count)[:1]:
            raise _native.Error(f"the program gives no result for row {row + 1} within a `fuel` of {fuel:,.0f}")
        return np.asarray(ran.values[0])

    def __str__(self) -> str:
        return _native.describe_cases(self._json)

    def __repr__(self) -> str:
        return f"<totc.CasesAnswer for {self.target}: solved={self.solved!r}, formula={self.formula!r}>"


def evolve_cases(
    cases: "ArrayLike | Mapping[str, ArrayLike] | StrPath",
    wanted: ArrayLike | None = None,
    *,
    outputs: int | None = None,
    holdout: float = 0.2,
    time: float | None = 60,
    evaluations: float | None = None,
    rounds: int | None = None,
    seed: int | None = None,
    strategy: Literal["auto", "grow", "evolution"] = "auto",
    start: "Start | Evolved | Iterable[Start | Evolved] | None" = None,
    ops: Iterable[str] | None = None,
    fuel: float | None = None,
    islands: int | None = None,
    threads: int | None = None,
    checkpoint: StrPath | None = None,
    engine: Engine = "auto",
    breeding: Breeding | None = None,
    callback: Callback | None = None,
) -> CasesAnswer:
    """Finds a program that computes the last column of a table of integers from the others.

    >>> rows = [(a, b, math.gcd(a, b)) for a in range(1, 25) for b in range(6, 40, 3)]
    >>> evolve_cases(rows, seed=1).predict([(1071, 462)]).tolist()
    [21]

    Args:
        cases: Rows, a data frame, a mapping of named columns, or a file's path.
        wanted: The wanted value or values for each row, if `cases` holds only the inputs.
        outputs: How many of the last columns are wanted; by default those of `wanted`, or 1.
        holdout: The share of the rows that is kept from the search, to judge its answer.
        fuel: For each row; 1,000,000 by default.
        callback: Is shown each `Generation`, and ends the search by returning true.

    The other options are those of `evolve`.
    """
    options = {name: value for name, value in locals().items() if name not in ("cases", "wanted", "callback")}
    source: StrPath | list[tuple[str, list[str]]]
    if isinstance(cases, str | os.PathLike):
        if wanted is not None:
            raise TypeError("a file holds its own wanted columns, so `wanted` cannot be given with one")
        _native.check_outputs([checkpoint] if checkpoint else [], [cases])
        source = cases
    else:
        source, results = _columns(cases), [] if wanted is None else _columns(wanted)
        options["outputs"] = outputs = len(results) or 1 if outputs is None else outputs
        if results and outputs != len(results):
            raise _native.UsageError(f"`outputs` is {outputs}, but `wanted` has {len(results)} columns")
        source += results
        inputs = len(source) - outputs
        usual = [f"x{at}" for at in range(inputs)] + [f"y{at}" if outputs > 1 else "y" for at in range(outputs)]
        source = [(name or otherwise, cells) for (name, cells), otherwise in zip(source, usual, strict=False)]
    answer, notes = _native.evolve_cases(source, _keywords(options), _shown(callback))
    warn(notes)
    return CasesAnswer(answer)


def evolve_fitness(
    fitness: Callable[[NDArray[np.int64]], ArrayLike],
    rows: ArrayLike | None = None,
    *,
    outputs: int | None = None,
    goal: float = math.inf,
    time: float | None = 60,
    evaluations: float | None = None,
    rounds: int | None = None,
    seed: int | None = None,
    start: "Start | Evolved | Iterable[Start | Evolved] | None" = None,
    ops: Iterable[str] | None = None,
    fuel: float = 10_000,
    islands: int | None = None,
    threads: int | None = None,
    engine: Engine = "auto",
    breeding: Breeding | None = None,
    callback: Callback | None = None,
) -> FitnessAnswer:
    """Evolves a program for which `fitness` is as high as it can be.

    >>> wanted = 2 ** np.arange(1, 13)
    >>> best = evolve_fitness(lambda printed: printed == wanted, outputs=12, goal=1, seed=1)
    >>> best.compile().run(max_output=4).output
    [2, 4, 8, 16]

    Args:
        fitness: Takes what a whole generation printed, shaped as the `values` of `run_many`. It gives a score for each
            genome, or several, which lexicase selection then takes as cases. A genome's fitness is their mean. One that
            prints too few values, or scores NaN, is the worst of all.
        rows: The inputs of each run. Without them, a genome is run once, from nothing.
        outputs: How many printed values end a run; by default 1.
        goal: The search ends once a genome's fitness reaches this.
        fuel: The most for one run.
        callback: Is shown each `Generation`, and ends the search by returning true.

    The other options are those of `evolve`.
    """
    options = {name: value for name, value in locals().items() if name not in ("fitness", "rows", "goal", "callback")}
    inputs, axes = _inputs(rows)
    if inputs[1] == 0:
        raise _native.Error("`rows` is empty")

    def judge(printed: bytearray) -> bytes:
        values = np.frombuffer(printed, np.int64).reshape(-1, *axes, *_axis(outputs))
        scores = np.asarray(fitness(values), np.float64)
        if scores.shape[:1] != values.shape[:1] or scores.size == 0:
            raise _native.Error(
                f"`fitness` must score each of {len(values)} genomes, but gave the shape {scores.shape}"
            )
        return scores.tobytes()

    answer, notes = _native.evolve_fitness((judge, goal), inputs, _keywords(options), _shown(callback))
    warn(notes)
    return FitnessAnswer(answer)


def run_many(
    genomes: "Iterable[Genome] | NDArray[np.uint8]",
    rows: ArrayLike | None = None,
    *,
    outputs: int | None = None,
    fuel: float = 10_000,
    table: Table = "classic",
    threads: int | None = None,
    engine: Engine = "auto",
) -> Outputs:
    """Runs every genome on every row, as native code.

    >>> run_many(["add 1; print 0", "mul 1; print 0", bytes([4, 1])], [(2, 3), (4, 5)]).values.tolist()
    [[5, 9], [6, 20], [3, 5]]

    Args:
        genomes: toten as bytes, text or programs; or a two-dimensional array of bytes, with a genome in each row.
        rows: The inputs of each run, which start in variables 0 upward. Without them, a genome is run once.
        outputs: How many printed values end a run; by default 1.
        fuel: For each run.
        table: Which opcodes bytes stand for.
    """
    if isinstance(genomes, str | bytes | bytearray):
        raise TypeError("`genomes` must hold genomes; put a single one in a list")
    if isinstance(genomes, np.ndarray) and genomes.dtype.kind not in "OU":
        if genomes.dtype != np.uint8 or genomes.ndim != 2:
            raise TypeError(f"an array of genomes must have two axes of uint8, not {genomes.ndim} of {genomes.dtype}")
        whole, width = genomes.tobytes(), genomes.shape[1]
        listed: list[Any] = [whole[at * width : (at + 1) * width] for at in range(len(genomes))]
    else:
        listed = [_source(genome) if isinstance(genome, Program) else genome for genome in genomes]
    inputs, axes = _inputs(rows)
    options = keywords(outputs=outputs, fuel=fuel, table=table, threads=threads, engine=engine)
    (values, printed, fuel_used), notes = _native.run_many(listed, inputs, options)
    warn(notes)
    shape = (len(listed), *axes)
    return Outputs(
        np.frombuffer(values, np.int64).reshape(*shape, *_axis(outputs)),
        np.frombuffer(printed, np.uint32).reshape(shape),
        np.frombuffer(fuel_used, np.uint64).reshape(shape),
    )


def _source(program: Program) -> str:
    if program.word != 64:
        raise _native.UsageError("`run_many` runs programs of 64-bit words only")
    return str(program)


def _axis(length: int | None) -> tuple[int, ...]:
    return () if length is None else (int(length),)


def _rows(rows: ArrayLike) -> NDArray[np.int64]:
    """A row for each run. A flat list is one column."""
    given = np.asarray(rows)
    if given.ndim not in (1, 2) or given.dtype.kind not in "iubf":
        raise _native.Error("`rows` must be rows of 64-bit integers, all of one length")
    limit = 2**53 if given.dtype.kind == "f" else 2**63 - 1
    if given.dtype.kind in "uf" and not np.all((np.abs(given) <= limit) & (np.floor(given) == given)):
        raise _native.Error("`rows` must hold whole numbers that fit in 64 bits, or as floats in 53")
    return (given[:, None] if given.ndim == 1 else given).astype(np.int64)


def _inputs(rows: ArrayLike | None) -> tuple[tuple[bytes, int], tuple[int, ...]]:
    """The rows as the extension takes them, and the axis that they add to a result."""
    if rows is None:
        return (b"", 1), ()
    inputs = _rows(rows)
    return (inputs.tobytes(), len(inputs)), (len(inputs),)


def _columns(table: Any) -> list[tuple[str, list[str]]]:
    """Each column's name, if it has one, and its cells as text, which keeps all 64 bits."""
    if isinstance(table, Mapping) or hasattr(table, "columns"):
        named = [(name if isinstance(name, str) else "", table[name]) for name in getattr(table, "columns", table)]
    else:
        cells = np.asarray(table, dtype=object)
        if cells.ndim not in (1, 2) or any(np.ndim(cell) for cell in cells.flat[:1]):
            raise _native.Error("the cases must be rows of integers, all of one length")
        named = [("", column) for column in (cells.T if cells.ndim == 2 else [cells])]
    return [(name, [_cell(cell) for cell in column]) for name, column in named]


def _cell(cell: object) -> str:
    if isinstance(cell, float | np.floating) and abs(float(cell)) > 2**53:
        raise _native.Error(f"the float {cell} may have lost its last digits\nhelp: give the cases as integers")
    return spelled(int(cell) if isinstance(cell, bool | np.bool_) else cell)


def _keywords(options: Mapping[str, Any]) -> dict[str, list[str]]:
    start = options["start"]
    starts = [start] if start is not None and (isinstance(start, str) or not isinstance(start, Iterable)) else start
    sources = [one.program if isinstance(one, Evolved) else one for one in starts or []]
    return search_keywords({**options, "start": sources})


def _shown(callback: Callback | None) -> Callable[[str, _native.Genomes], object] | None:
    if callback is None:
        return None

    def show(text: str, population: _native.Genomes) -> object:
        # JSON has no infinity, and a generation in which no genome printed enough has no finite fitness.
        fields: dict[str, Any] = {name: -math.inf if it is None else it for name, it in json.loads(text).items()}
        return callback(Generation(**fields, _population=population))

    return show
