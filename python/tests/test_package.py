"""What holds for the whole package: its examples, and the manners of its long calls."""

import doctest
import importlib
import os
import pathlib
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable

import numpy as np
import pytest
from conftest import NOISE, ROOT

import totc

ROWS = np.random.default_rng(0).random((500, 4))
# It repeats only after 65,536 timesteps.
COUNTER = totc.fiber.World.parse("add +1, +2\n0000\n0001", size=3).cells
ENDLESS: dict[str, Callable[[], object]] = {
    "evolve": lambda: totc.evolve(NOISE, time=None),
    "fit": lambda: totc.CLGPRegressor(None, time=600).fit(ROWS[:, 1:], ROWS[:, 0]),
    "run": lambda: totc.compile("mark 0\ninc 0\nup 1").run(),
    "fiber": lambda: totc.fiber.World(np.tile(COUNTER, 3_000_000)).step(1e15),
}


@pytest.mark.parametrize("call", ENDLESS)
def test_a_long_call_lets_other_threads_run_and_obeys_ctrl_c(call: str) -> None:
    # The timer's thread can send the signal only if the call has released the GIL.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ENDLESS[call]()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    for _ in range(600):
        before = time.process_time()
        time.sleep(0.2)
        if time.process_time() - before < 0.005:
            return
    pytest.fail("the work went on in the background")


def test_a_forked_process_can_search() -> None:
    script = "import os, totc\ntotc.evolve('fib')\nchild = os.fork()\nassert totc.evolve('fib').solved\n"
    subprocess.run([sys.executable, "-c", script + "assert not child or os.wait()[1] == 0"], check=True, timeout=120)


def test_importing_needs_neither_scikit_learn_nor_dask() -> None:
    script = "import sys, totc; assert not {'sklearn', 'dask', 'pandas'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "name", ["totc", "totc.program", "totc.sequence", "totc.table", "totc.fiber", "totc.mutato", "totc.gene"]
)
def test_the_docstrings_examples(name: str) -> None:
    results = doctest.testmod(importlib.import_module(name))
    assert (results.failed, results.attempted > 0) == (0, True)


@pytest.mark.parametrize("page", ["python.md", "cluster.md"])
def test_the_manuals_examples(page: str) -> None:
    pathlib.Path("examples").symlink_to(ROOT / "examples")
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, None, 0)
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (results.failed, results.attempted > 0) == (0, True)


def test_the_first_releases_examples() -> None:
    pathlib.Path("examples").symlink_to(ROOT / "examples")
    # A docstring's examples see the names of its module.
    names = {**vars(totc), "World": totc.fiber.World}
    path = str(ROOT / "python/tests/first_release.txt")
    results = doctest.testfile(path, module_relative=False, globs=names, optionflags=doctest.ELLIPSIS)
    assert (results.failed, results.attempted > 40) == (0, True)
