"""mutato: Core War with brainfuck-like warriors, and their breeding. A seed gives the command line's results."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._support import Record, StrPath, keywords

Programs: TypeAlias = Mapping[str, str] | StrPath
"""Each muto's name and code, or a folder with a file for each."""

STARTING_HILL = {"hopper": "-^<", "imp": "+>", "mute": "...."}


class Standing(TypedDict):
    """One muto's results on a hill."""

    name: str
    score: int
    wins: int
    ties: int
    losses: int
    code: str
    wins_against: list[int]


class Member(NamedTuple):
    """A muto of a population."""

    code: str
    ancestor: str
    mutations: int
    score: int | None


class Battle(Record):
    """One fight. `winner` is 1 or 2, or 0 for a tie."""

    winner: int
    tick: int
    offsets: list[int]
    seed: int | None

    def __repr__(self) -> str:
        return (
            f"<totc.mutato.Battle: {('tie', 'the first wins', 'the second wins')[self.winner]} at tick {self.tick:,}>"
        )


class Hill(Record):
    """The `results` of a hill, best first, and its settings."""

    results: list[Standing]
    seed: int

    def __repr__(self) -> str:
        return f"<totc.mutato.Hill of {len(self.results):,}, led by {self.results[0]['name']}>"


class Trial(Record):
    """A champion's `points` a fight against the starting hill, and the `starting_points` of that hill's best."""

    opponents: list[dict[str, Any]]
    points: float
    starting_points: float

    def __repr__(self) -> str:
        return f"<totc.mutato.Trial: {self.points:.2f} points a fight, and {self.starting_points:.2f} at the start>"


def battle(
    first: str,
    second: str,
    *,
    offsets: tuple[int, int] | None = None,
    mill_size: int | None = None,
    ticks: float | None = None,
    loop_ticks: int | None = None,
    order: str | None = None,
    seed: int | None = None,
) -> Battle:
    """Fights two codes once, at the given `offsets` or at random ones.

    >>> battle("+>", "-^<", seed=1)
    <totc.mutato.Battle: the first wins at tick 453,841>
    """
    if offsets is not None and len(offsets) != 2:
        raise _native.UsageError("`offsets` must be two cell numbers, such as (100, 2000)")
    places = {f"offsets[{side}]": offset for side, offset in enumerate(() if offsets is None else offsets)}
    options = keywords(mill_size=mill_size, ticks=ticks, loop_ticks=loop_ticks, order=order, seed=seed, **places)
    return Battle(_native.battle([("<first>", first), ("<second>", second)], options))


def hill(
    programs: Programs,
    fights: int = 1,
    *,
    mill_size: int | None = None,
    ticks: float | None = None,
    loop_ticks: int | None = None,
    order: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Hill:
    """Lets every pair fight so often, the earlier moving first. A win scores 3 and a tie 1.

    >>> [(muto["name"], muto["score"]) for muto in hill(STARTING_HILL, 100, seed=1).results]
    [('imp', 447), ('hopper', 246), ('mute', 207)]
    """
    rules = keywords(mill_size=mill_size, ticks=ticks, loop_ticks=loop_ticks, order=order)
    return Hill(_native.hill(_named(programs), rules | keywords(fights=fights, seed=seed, threads=threads)))


class Population:
    """A hill that is bred as by `totc mutato genehill`. It starts ranked, as generation 0.

    Given a new folder as `results`, it writes each generation there.

    >>> population = Population(STARTING_HILL, fights=4, min_programs=12, seed=1)
    >>> population.step(3).champion.code
    '+>+>'
    """

    def __init__(
        self,
        programs: Programs,
        *,
        fights: int = 20,
        min_programs: int = 50,
        hall_of_fame: int = 0,
        results: StrPath | None = None,
        mill_size: int | None = None,
        ticks: float | None = None,
        loop_ticks: int | None = None,
        order: str | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> None:
        self._threads = keywords(threads=threads)
        rules = keywords(mill_size=mill_size, ticks=ticks, loop_ticks=loop_ticks, order=order)
        breeding = keywords(fights=fights, min_programs=min_programs, hall_of_fame=hall_of_fame, seed=seed)
        self._native = _native.Population(_named(programs), results, rules | breeding | self._threads)

    @classmethod
    def resume(cls, results: StrPath, *, threads: int | None = None) -> "Population":
        """Goes on in a results folder, with its settings."""
        population = cls.__new__(cls)
        population._threads, population._native = keywords(threads=threads), _native.Population.resume(results)
        return population

    def step(self, generations: int = 1) -> "Population":
        """Breeds so many generations, and returns the population. Ctrl-C keeps the finished ones."""
        self._native.step(keywords(generations=generations) | self._threads)
        return self

    @property
    def generation(self) -> int:
        """The number of the present generation."""
        return self._native.state()[0]

    @property
    def seed(self) -> int:
        """The seed that decides all offsets and mutations."""
        return self._native.state()[1]

    @property
    def members(self) -> list[Member]:
        """The present generation, best first."""
        return [Member(*member) for member in self._native.members()]

    @property
    def champion(self) -> Member:
        """The best of the present generation."""
        return self.members[0]

    def trial(self) -> Trial:
        """Fights the champion 200 times against each starting program."""
        return Trial(self._native.trial(self._threads))

    def history(self) -> dict[str, NDArray[Any]]:
        """The columns of `--stats`, with a row for each generation. A score that was not kept is NaN."""
        names, rows = self._native.history(self._threads)

        def column(name: str, texts: tuple[str, ...]) -> NDArray[Any]:
            if name in ("best_ancestor", "best_code"):
                return np.array(texts)
            return np.array([int(text) if text.isdigit() else float(text or "nan") for text in texts])

        return {name: column(name, texts) for name, texts in zip(names, zip(*rows, strict=True), strict=True)}

    def plot(self, path: StrPath) -> None:
        """Draws progress, scores, lengths and ancestry as SVG."""
        self._native.plot(path, self._threads)

    def __repr__(self) -> str:
        return f"<totc.mutato.Population at generation {self.generation:,}, led by {self.champion.code}>"


def _named(programs: Programs) -> list[tuple[str, str]]:
    return _native.read_mutos(programs) if isinstance(programs, str | os.PathLike) else list(programs.items())
