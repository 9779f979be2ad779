"""Programs from cases, a fitness of the user's own, and many genomes at once."""

import doctest
import math
import pathlib
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from numpy.typing import NDArray

import totc


def test_the_docstrings_examples() -> None:
    results = doctest.testmod(totc.evolution)
    assert (results.failed, results.attempted > 0) == (0, True)


def test_the_manuals_examples() -> None:
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / "docs/evolution.md").read_text(), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, "evolution.md", None, 0)
    results = doctest.DocTestRunner().run(examples)
    assert (results.failed, results.attempted > 0) == (0, True)


def test_cases_come_as_a_file_a_frame_or_inputs_and_wanted_values() -> None:
    path = ROOT / "examples/tables/gcd.csv"
    frame = pd.read_csv(path)
    answers = [
        totc.evolve_cases(path, rounds=1),
        totc.evolve_cases(frame, rounds=1),
        totc.evolve_cases(frame[["a", "b"]].to_numpy(), list(frame["gcd"]), rounds=1),
    ]
    assert len({answer.program for answer in answers}) == 1
    assert (answers[1].inputs, answers[2].inputs, answers[0].unseen_matched) == (["a", "b"], ["x0", "x1"], 12)
    assert answers[0].predict([(1071, 462), (17, 5)]).tolist() == [21, 1]
    assert "# unseen: right on 12 of the 12 rows" in str(answers[0])


def test_cases_keep_all_64_bits_and_may_have_several_outputs() -> None:
    inputs = [2**62 + 7 * n * n for n in range(12)]
    answer = totc.evolve_cases(inputs, [(n + 1, n % 10) for n in inputs], rounds=5000, time=None, seed=1)
    assert answer.predict([2**62 + 1]).tolist() == [[2**62 + 2, 5]]
    with pytest.raises(totc.Error, match=r"row 2: `2\.5` in column `y` is not a whole number"):
        totc.evolve_cases([(1, 2), (2, 2.5)])


def test_a_fitness_sees_each_generation_whole_and_a_callback_can_end_the_search() -> None:
    rows, shapes = np.arange(1, 9), set()
    seen: list[totc.Generation] = []

    def fitness(printed: NDArray[np.int64]) -> NDArray[np.float64]:
        shapes.add(printed.shape)
        return np.asarray(-np.abs(printed.astype(float) - 12345 * np.sin(rows)))

    def watch(generation: totc.Generation) -> bool:
        seen.append(generation)
        return generation.round == 3

    best = totc.evolve_fitness(fitness, rows, islands=2, breeding={"population": 20}, callback=watch, seed=1)
    assert (shapes, best.rounds, best.end, best.evaluations) == ({(40, 8)}, 3, "interrupted", 120)
    assert max(score for _, score in seen[-1].population) == seen[-1].best_fitness == best.fitness
    assert best.fitness == pytest.approx(fitness(totc.run_many([best.program], rows).values).mean())


def test_silence_never_wins_and_an_exception_in_the_fitness_comes_through() -> None:
    best = totc.evolve_fitness(lambda printed: printed == 0, [1, 2], goal=1, breeding={"lineage": True}, seed=1)
    assert totc.run_many([best.program], [1, 2]).printed.tolist() == [[1, 1]]
    assert best.lineage[-1]["program"] == best.program
    with pytest.raises(ZeroDivisionError):
        totc.evolve_fitness(lambda printed: 1 // 0)
    with pytest.raises(totc.Error, match="must score each of 1024 genomes"):
        totc.evolve_fitness(lambda printed: math.pi)


def test_many_genomes_run_as_each_does_alone() -> None:
    genomes = np.random.default_rng(1).integers(0, 256, (60, 30), np.uint8)
    ran = totc.run_many(genomes, outputs=3, fuel=50, table="full")
    for at, genome in enumerate(genomes):
        alone = totc.compile(genome, table="full").run(50, 3)
        assert (ran.values[at, : ran.printed[at]].tolist(), ran.fuel_used[at]) == (alone.output, alone.fuel_used)
    rows = np.random.default_rng(2).integers(-9, 9, (5, 12))
    native, interpreted = totc.run_many(genomes, rows), totc.run_many(genomes, rows, engine="interp")
    assert np.array_equal(native.values, interpreted.values)
    assert np.array_equal(native.fuel_used, interpreted.fuel_used)
    assert totc.run_many([], rows).values.shape == (0, 5)
    with pytest.raises(totc.ParseError, match="<genome 1>:1:1"):
        totc.run_many(["print 0", "pritn 0"])
    with pytest.raises(totc.Error, match="whole numbers"):
        totc.run_many(["print 0"], [0.5])


def test_clgp_is_compiled_from_a_file_or_from_text() -> None:
    program = totc.compile(pathlib.Path(ROOT / "examples/max.clgp"))
    assert isinstance(program, totc.CLGPProgram)
    again = pickle.loads(pickle.dumps(totc.compile(str(program), language="clgp")))
    assert again.run([(3, 9), (-2, -7)]).tolist() == [9, -2]
    with pytest.raises(totc.Error, match="no multiple of 4"):
        totc.compile(b"abc", language="clgp")
