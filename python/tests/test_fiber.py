import json
import pathlib
import pickle
from typing import Any

import numpy as np
import pytest
from conftest import command

import totc
from totc.fiber import World


def test_a_world_runs_as_on_the_command_line() -> None:
    printed = command(*["fiber", "run", "--random", 0.3, "--size", 5000, "--seed", 1, "--steps", 20, "--emit", "hex"])
    start = World.random(5000, 0.3, seed=1)
    for world in [World(start.cells), World(start.cells.tolist()), start]:
        assert world.step(20).cells.tolist() == [int(cell, 16) for cell in printed.stdout.split()]


def test_a_history_has_the_rows_of_single_steps() -> None:
    world, twin = World.random(300, 0.5, seed=2), World.random(300, 0.5, seed=2)
    history = world.history(7, every=3, window=slice(10, -10))
    assert np.array_equal(history, [twin[10:-10], twin.step(3)[10:-10], twin.step(3)[10:-10]])
    assert (history.dtype.name, world.time) == ("uint16", 7)


def test_a_world_is_written_saved_and_pickled() -> None:
    world = World(np.zeros(50, int))
    world[0], world[1:3] = "ssub +1, +2", [10, 3]
    world.step(100).save("world.fib")
    assert (world.fate, world[1], world[-48]) == ({"state": "still", "since": 4}, 0, 3)
    for copy in [World.load("world.fib"), pickle.loads(pickle.dumps(world))]:
        assert (copy.time, copy.cells.tolist()) == (100, world.cells.tolist())
    with pytest.raises(ValueError, match="read-only"):
        world.cells[0] = 1
    with pytest.raises(IndexError):
        world[50] = 1
    with pytest.raises(totc.UsageError, match="at most"):
        world.history(1e12)


@pytest.mark.parametrize("cells", [[], [-1], [65536], [0.5], [[1, 2]], "mov"])
def test_cells_are_never_wrapped_or_rounded(cells: Any) -> None:
    with pytest.raises(totc.Error):
        World(cells)


@pytest.mark.parametrize("interpreter", [False, True])
def test_brainfuck_runs_and_says_why_it_stopped(interpreter: bool) -> None:
    machine = totc.fiber.compile(",[.,]", b"echo", interpreter=interpreter)
    assert (machine.end, machine.run(), machine.end) == (None, b"echo", "finished")
    with pytest.raises(totc.Error, match="out of tape"):
        totc.fiber.compile("+[>+]", tape=4, outputs=0, interpreter=interpreter).run()
    with pytest.warns(totc.Note, match="has not ended"):
        totc.fiber.compile("+[]", interpreter=interpreter).run(1000)
    with pytest.raises(totc.ParseError, match="never closed"):
        totc.fiber.compile("[", interpreter=interpreter)


def test_a_transfer_is_the_command_lines_world_with_the_block_in_it() -> None:
    world, steps = totc.fiber.transfer([1, 2, 0x7FFF])
    report = json.loads(command("fiber", "transfer", 3, "--save", "w.fib", "--json").stdout)
    assert (steps, world[2]) == (report["steps"], 0x7FFF)
    assert np.array_equal(world[3:], World.load("w.fib")[3:])
    with pytest.raises(totc.Error, match="0x7fff"):
        totc.fiber.transfer([0x8000])


def test_a_mutating_world_is_recorded_as_on_the_command_line() -> None:
    command("fiber", "run", "--random", 0.1, "--seed", 1, "--mutation", 0.01, "--steps", 9, "--stats", "theirs.csv")
    World.random(1000, 0.1, seed=1).mutate(0.01, seed=1).record(9, stats="ours.csv", plot="p.svg", png="p.png")
    assert pathlib.Path("ours.csv").read_text() == pathlib.Path("theirs.csv").read_text()
    assert pathlib.Path("p.png").exists()
    assert "Information" in pathlib.Path("p.svg").read_text()
