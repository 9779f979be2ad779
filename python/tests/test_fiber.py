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
