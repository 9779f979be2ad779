import json
import pathlib

import pytest
from conftest import ROOT, command

import totc
from totc.gene import World, load, sex

EXAMPLES = ROOT / "examples" / "gene"


def test_a_world_runs_as_on_the_command_line_also_in_parts() -> None:
    options = ["--copies", 20, "--max-population", 40, "--when-full", "cull", "--max-generations", 6, "--seed", 1]
    printed = json.loads(command("gene", "run", EXAMPLES / "tribe.gene", *options, "--json", "--stacks").stdout)
    tribe = load(EXAMPLES / "tribe.gene")
    world = World(tribe, copies=20, max_population=40, when_full="cull", max_generations=6, seed=1, keep_dead=True)
    assert world.run(1500).end is None
    world.run()
    assert {str(process.pid): process.stack for process in world.processes} == printed.pop("stacks")
    assert world.summary == printed
    assert all((process.source is None) != (process.death is None) for process in world.processes)
    assert world.history()["population"][-1] == printed["alive"]
    world.plot("p.svg")
    assert "Diversity" in pathlib.Path("p.svg").read_text()


def test_shouts_sexes_and_huge_integers_cross_over() -> None:
    assert World("NOP\nSHOUT 7").run().shouts.tolist() == [[1, 1, 7]]
    assert World("").shouts.shape == (0, 3)
    assert [sex(load(EXAMPLES / f"{side}.gene")) for side in ("left", "right")] == ["left", "right"]
    power = World("PUSH 1\nLOOP 0\n" + "MULT 255\n" * 10 + "LOOP 199", keep_dead=True).run()
    assert power.processes[0].stack == [255**2000]


def test_bad_input_is_refused() -> None:
    with pytest.raises(totc.ParseError, match="<program 2>:1:1"):
        World(["NOP", "PUHS 1"])
    with pytest.raises(totc.UsageError, match="mutation"):
        World("NOP", mutation=2)
