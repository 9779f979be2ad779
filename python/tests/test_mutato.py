import csv
import json
import pathlib
from collections.abc import Callable

import pytest
from conftest import ROOT, command

import totc
from totc.mutato import STARTING_HILL, Population, battle, hill

FOLDER = ROOT / "examples" / "mutato"
SMALL = ["-dir", FOLDER, "-millsize", 256, "-ticks", 5000, "-fights", 2, "--seed", 1, "--json"]


def small_population(results: str | None = None) -> Population:
    return Population(
        FOLDER, fights=2, min_programs=8, hall_of_fame=3, mill_size=256, ticks=5e3, seed=1, results=results
    )


def test_battles_and_hills_are_the_command_lines() -> None:
    fight = command("mutato", "battle", FOLDER / "imp", FOLDER / "hopper", "--offsets", "5,900", "--json")
    assert battle("+>", "-^<", offsets=(5, 900)).to_dict() == json.loads(fight.stdout)
    printed = json.loads(command("mutato", "hill", *SMALL, "--table").stdout)
    assert hill(STARTING_HILL, 2, mill_size=256, ticks=5000, seed=1).to_dict() == printed


def test_a_population_breeds_as_genehill_does() -> None:
    options = ["-minprograms", 8, "--hall-of-fame", 3, "-generations", 5, "--stats", "s.csv"]
    printed = json.loads(command("mutato", "genehill", *SMALL, *options).stdout)
    population = small_population().step(2).step(3)
    assert (population.champion.code, population.trial().to_dict()) == (printed["champion"]["code"], printed["trial"])
    with open("s.csv") as stats:
        points = [float(row["best_points"]) for row in csv.DictReader(stats)]
    assert population.history()["best_points"].tolist() == points
    population.plot("p.svg")
    assert "against imp" in pathlib.Path("p.svg").read_text()


def test_a_results_folder_is_resumed() -> None:
    small_population("r").step(2)
    assert Population.resume("r").step(3).members == small_population().step(5).members
    assert json.loads(command("mutato", "genehill", "--resume", "r", "--json").stdout)["generation"] == 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: battle("+q", "."), "<first>:1:2"),
        (lambda: battle("+>+", ".", mill_size=2), "does not fit"),
        (lambda: battle("+", ".", offsets=(0, 65536)), "offsets"),
        (lambda: battle("+", ".", order="+"), "eight symbols"),
        (lambda: hill({"imp": "+>"}), "from 2 to"),
        (lambda: hill("missing"), "missing"),
        (lambda: Population({}), "from 1 to"),
        (lambda: Population({"../up": "+"}, results="r"), "file's name"),
        (lambda: small_population().step(-1), "generations"),
    ],
)
def test_bad_input_is_refused(call: Callable[[], object], message: str) -> None:
    with pytest.raises(totc.Error, match=message):
        call()
