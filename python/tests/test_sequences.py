import inspect
import pathlib
import pickle
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
import pytest
import sympy
from conftest import NOISE, cc, command, comparable, parsed

import totc

FIBONACCI = [1, 1, 2, 3, 5, 8, 13, 21, 34, 55]
COUNT = "mark 0\ninc 0\nprint 0\nup 1\n"


@pytest.mark.parametrize(
    "target",
    [FIBONACCI, iter(FIBONACCI), np.array(FIBONACCI), np.float32(FIBONACCI), pd.Series(FIBONACCI), str(FIBONACCI)],  # type: ignore[arg-type]
)
def test_terms_come_in_any_container(target: Any) -> None:
    assert totc.evolve(target).next[0] == 89


def test_terms_come_from_presets_and_files() -> None:
    pathlib.Path("b.txt").write_text("".join(f"{n} {term}\n" for n, term in enumerate(FIBONACCI, 1)))
    pathlib.Path("stripped").write_text(f"A000045 ,{','.join(map(str, FIBONACCI))},\n")
    assert totc.evolve("squares").next[0] == 21**2
    assert totc.evolve("b.txt").next[0] == totc.evolve(pathlib.Path("b.txt")).next[0] == 89
    assert totc.evolve("A45", oeis="stripped").target == "A000045"


@pytest.mark.parametrize("terms", [FIBONACCI, NOISE])
def test_an_answer_is_the_command_lines(terms: list[int]) -> None:
    answer = totc.evolve(terms, strategy="grow", evaluations=2e5, seed=3, terms=9, predict=4, threads=1)
    flags = "--strategy grow --evaluations 2e5 --seed 3 --terms 9 --predict 4 --json"
    assert [comparable(answer.to_dict())] == parsed(command("evolve", terms, *flags.split()).stdout)
    assert answer.to_dict().keys() == inspect.get_annotations(totc.Answer).keys()
    assert pickle.loads(pickle.dumps(answer)) == answer


def test_an_answer_gives_its_c_and_shows_itself() -> None:
    pathlib.Path("<b>").write_text(str(FIBONACCI))
    answer = totc.evolve("<b>")
    assert cc(answer.to_c(max_output=11))[-1] == "89"
    assert "next=[89, 144" in repr(answer)
    assert answer._repr_html_().startswith("<p><b>&lt;b&gt;: fits 10 terms")
    assert totc.compile(str(answer)).run(max_output=10).output == FIBONACCI


def test_a_search_starts_from_a_guess_and_goes_on_from_a_checkpoint() -> None:
    assert totc.evolve(range(1, 30), start=COUNT, strategy="grow", rounds=0).found_by == "start"
    first = totc.evolve(NOISE, rounds=2, checkpoint="run")
    resumed, unbroken = totc.evolve(NOISE, rounds=5, checkpoint="run"), totc.evolve(NOISE, rounds=5, seed=first.seed)
    assert comparable(resumed.to_dict()) == comparable(unbroken.to_dict())


def test_terms_have_any_size_and_may_be_fractions() -> None:
    assert totc.evolve([10 ** (1000 * n) for n in range(8)], predict=1).predictions == [10**8000]
    for fraction in [Fraction, sympy.Rational]:
        answer = totc.evolve([fraction(1, 3**n) for n in range(1, 8)], offset=1)
        assert (answer.predictions[0], answer.next, answer.offset) == (Fraction(1, 3**8), [], 1)
        assert answer.to_rule().terms(1, start=20) == [Fraction(1, 3**20)]


def test_a_typo_is_named_and_a_shape_may_be_stated() -> None:
    answer = totc.evolve([n**3 if n != 10 else 991 for n in range(20)])
    assert not answer.solved
    assert answer.repair is not None
    assert answer.repair["errors"] == [{"index": 10, "given": "991", "expected": "1000"}]
    assert totc.evolve([5, 1, 88], shape="polynomial:2").next[0] == 266


def test_a_note_on_the_reading_is_a_warning() -> None:
    with pytest.warns(totc.Note, match="only 10 terms") as notes:
        totc.evolve(FIBONACCI, terms=11)
    assert notes[0].filename == __file__


@pytest.mark.parametrize("target", ["fibb", "A000045", "1, 2, x, 4", "0"])
def test_errors_have_the_command_lines_words(target: str) -> None:
    with pytest.raises(totc.Error) as raised:
        totc.evolve(target)
    assert command("evolve", target).stderr.removeprefix("totc: error: ") == f"{raised.value}\n"
    assert type(pickle.loads(pickle.dumps(raised.value))) is type(raised.value)


@pytest.mark.parametrize("target", [[], [1, 2.5, 3], [1, float("nan"), 3], [1.0, 3e18], {1, 2}, [[1, 2]], [1, None]])
def test_what_is_no_row_of_integers_is_refused(target: Any) -> None:
    with pytest.raises((totc.Error, TypeError)):
        totc.evolve(target, rounds=1)


@pytest.mark.parametrize("option", [{"time": -1}, {"seed": 1.5}, {"strategy": "grwo"}, {"islands": 0}, {"memory": 1}])
def test_a_bad_option_is_named(option: dict[str, Any]) -> None:
    with pytest.raises(totc.UsageError, match=f"`{next(iter(option))}`"):
        totc.evolve(FIBONACCI, **option)


def test_a_run_is_the_command_lines() -> None:
    pathlib.Path("count.tot").write_text(COUNT)
    for program in [totc.compile(COUNT), pickle.loads(pickle.dumps(totc.compile(pathlib.Path("count.tot"))))]:
        assert [vars(program.run(fuel=1e2))] == parsed(command("run", "count.tot", 100, "--json").stdout)
        assert program.to_c() == command("count.tot", "--emit", "c").stdout
    assert totc.compile("print 0").run() == totc.Run([0], "halt", 1)
    assert totc.compile("setc 2147483647\ninc 0\nprint 0", word=32).run().output == [-(2**31)]


def test_bad_programs_and_limits_are_refused() -> None:
    with pytest.raises(totc.ParseError, match="2:1: error: unknown opcode `pritn`"):
        totc.compile("inc 0\npritn 0")
    with pytest.raises(totc.UsageError, match="max_output"):
        totc.compile(COUNT).run(max_output=0)
    with pytest.raises(totc.Error, match="more than the limit"):
        totc.compile(COUNT).run()
    pathlib.Path("count.tot").write_text(COUNT)
    with pytest.raises(totc.Error, match="would be overwritten"):
        totc.compile(pathlib.Path("count.tot")).build("count.tot")
