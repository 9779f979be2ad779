"""Gene: processes that arise only by sexual reproduction. A seed gives the results of `totc gene run`."""

import json
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._support import StrPath, keywords


class Process(NamedTuple):
    """A process. The living have a `source`, and the dead a `death`, which is its cause."""

    pid: int
    sex: str
    parents: tuple[int, int] | None
    generation: int
    stack: list[int]
    source: str | None
    death: str | None


def load(path: StrPath) -> str:
    """The code of a `.gene` file."""
    return _native.read_gene(path)


def sex(source: str) -> str:
    """Whether a program is "left" or "right"."""
    return _native.gene_sex(source)


class World:
    r"""Processes that start from the given codes, or from so many mutated `copies` of each.

    The limits are those of `totc gene run`. With `keep_dead`, `processes` has the dead too.

    >>> world = World("SHOUT 72\nSHOUT 105").run()
    >>> world.text, world.end
    (b'Hi', 'extinct')
    """

    def __init__(
        self,
        programs: str | Iterable[str],
        *,
        copies: int | None = None,
        mutation: float | None = None,
        seed: int | None = None,
        keep_dead: bool = False,
        when_full: Literal["stop", "cull"] = "stop",
        max_population: int | None = None,
        max_age: float | None = None,
        max_stack: int | None = None,
        max_bits: int | None = None,
        max_ticks: float | None = None,
        max_generations: int | None = None,
        max_instructions: float | None = None,
        max_memory: str | None = None,
    ) -> None:
        options = keywords(
            copies=copies,
            mutation=mutation,
            seed=seed,
            when_full=when_full,
            max_population=max_population,
            max_age=max_age,
            max_stack=max_stack,
            max_bits=max_bits,
            max_ticks=max_ticks,
            max_generations=max_generations,
            max_instructions=max_instructions,
            max_memory=max_memory,
        )
        self._native = _native.GeneWorld(
            [programs] if isinstance(programs, str) else list(programs), keep_dead, options
        )

    def run(self, ticks: float | None = None) -> "World":
        """Runs to the end, or for so many ticks, and returns the world. A wait in which nobody runs passes whole."""
        self._native.run(keywords(ticks=ticks))
        return self

    @property
    def summary(self) -> dict[str, Any]:
        """The fields of `totc gene run --json`."""
        return dict(json.loads(self._native.summary()))

    @property
    def end(self) -> str | None:
        """Why the run ended, if it has."""
        end: str | None = self.summary["end"]
        return end

    @property
    def ticks(self) -> int:
        """How many have passed; 1,000 make a second."""
        return int(self.summary["ticks"])

    @property
    def shouts(self) -> NDArray[np.uint64]:
        """A row of tick, PID and value for each of the first ten million shouts."""
        return np.frombuffer(self._native.shouts(), np.uint64).reshape(-1, 3)

    @property
    def text(self) -> bytes:
        """The shouted values."""
        return self.shouts[:, 2].astype(np.uint8).tobytes()

    @property
    def processes(self) -> list[Process]:
        """The processes, in the order of their PIDs."""
        sources = dict(self._native.sources())
        return [
            Process(pid, its_sex, parents, generation, _integers(stack), sources.get(pid), death)
            for pid, its_sex, parents, generation, death, stack in self._native.biographies()
        ]

    def history(self) -> dict[str, NDArray[Any]]:
        """The columns of `--stats`, at up to 1,000 evenly spaced ticks."""
        names, rows = self._native.history()
        columns = zip(names, zip(*rows, strict=True), strict=True)
        return {name: np.array([json.loads(text) for text in texts]) for name, texts in columns}

    def plot(self, path: StrPath) -> None:
        """Draws the population and its diversity as SVG."""
        self._native.plot(path)

    def __repr__(self) -> str:
        summary = self.summary
        return f"<totc.gene.World at tick {summary['ticks']:,}: {summary['alive']:,} alive>"


def _integers(text: str) -> list[int]:
    # `int` refuses a text of more than 4,300 digits, and a stack may hold five times that.
    return list(json.loads(text, parse_int=lambda digits: int(Decimal(digits))))
