"""Mining a list of sequences for a library of rules."""

from collections.abc import Iterable
from typing import Literal, TypedDict

from . import _native
from ._support import Record, StrPath, keywords, warn


class Point(TypedDict):
    """How far the mining had come after a round."""

    round: int
    seconds: float
    evaluations: int
    solved: int
    by_algebra: int
    by_evolution: int


class Mined(Record):
    """What `mine` did, with the fields of `totc mine --json`."""

    sequences: int
    solved: int
    """How many of them have a rule."""
    by_algebra: int
    by_evolution: int
    round: int
    seconds: float
    evaluations: int
    end: Literal["finished", "time", "evaluations", "rounds"]
    seed: int
    curve: list[Point]

    def __repr__(self) -> str:
        return f"<totc.Mined: rules for {self.solved:,} of {self.sequences:,} sequences>"


def mine(
    sequences: StrPath,
    save: StrPath,
    *,
    time: float | None = None,
    evaluations: float | None = None,
    rounds: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    library: StrPath | Iterable[StrPath] | None = None,
    no_library: bool = False,
    checkpoint: StrPath | None = None,
) -> Mined:
    """Finds rules for the sequences of a list, and writes them as a library. Ctrl-C also writes it.

    Args:
        sequences: An OEIS `stripped` file, or any list with one sequence a line. A bad line gives a warning.
        save: Where the library goes. `evolve` and `Rule` take it as their `library`.
        time: Stop after this many seconds; by default 60, unless there is another budget.
        evaluations: Stop after the round in which this many candidates have been tried.
        rounds: Stop after this many rounds.
        seed: With a budget of evaluations or rounds, this alone decides the library. By default a fresh one.
        threads: By default one for each core.
        library: Libraries to start from, beside the built-in one.
        no_library: Start without the built-in one.
        checkpoint: Keep each round's finds in this file, and go on from it when it exists.
    """
    options = {name: value for name, value in locals().items() if name not in ("sequences", "save")}
    mined, notes = _native.mine(sequences, save, keywords(**options), None)
    warn(notes)
    return Mined(mined)
