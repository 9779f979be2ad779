"""Measures what a cluster costs beside one machine: `python python/benchmark.py STRIPPED_FILE WORKERS`.

Each time is the least of two runs. The cluster has been started beforehand, and its workers start each run afresh.
"""

import itertools
import pathlib
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

from distributed import Client

import totc
import totc.cluster
from totc import _native
from totc.cluster._dask import connect

NOISE = [random.Random(n).randrange(1000) for n in range(20)]
EASY = [[k * n * n + n for n in range(20)] for k in range(1, 65)]


def least(work: Callable[[], object]) -> float:
    """The seconds that `work` takes."""

    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once(), once())


def compare_batch(name: str, path: pathlib.Path, client: Client, threads: int) -> None:
    """Prints a batch's time on the cluster and with `totc evolve`."""
    flags = f"--terms 20 --evaluations 1e6 --seed 1 --threads {threads} --json".split()
    line = [sys.executable, "-m", "totc", "evolve", "--batch", str(path), *flags]
    alone = least(partial(subprocess.run, line, capture_output=True))
    before = time.process_time()
    spread = least(partial(totc.cluster.evolve_batch, path, scheduler=client, terms=20, evaluations=1e6, seed=1))
    each = (time.process_time() - before) / 2 / len(path.read_text().splitlines())
    print(f"  {name}: {spread:.2f} s against {alone:.2f} s; client and scheduler {each * 1e3:.1f} ms of CPU each")


def borrowing() -> float:
    """The seconds of one thread that the client spends on an unsolved sequence, once it has all its lenders."""
    search = _native.Search({"rounds": ["1"], "threads": ["1"]})
    seeker = _native.Seeker(search)
    for answer in 16 * [seeker.solve(search.read_terms(str(terms))[0]) for terms in EASY]:
        seeker.lend(answer)
    target = search.read_terms(str(NOISE))[0]
    return least(partial(seeker.borrow, target, seeker.solve(target)))


def main(stripped: str, workers: int, folder: pathlib.Path) -> None:
    """Prints a column of the figures in docs/figures.md."""
    easy, real = folder / "easy", folder / "real"
    easy.write_text("".join(f"{terms}\n" for terms in EASY))
    with open(stripped) as lines:
        real.write_text("".join(itertools.islice((line for line in lines if line.startswith("A")), 10)))
    print(f"borrowing: {borrowing() * 1e3:.0f} ms")
    start = time.perf_counter()
    with connect(None, workers, {}) as client:
        print(f"{workers} workers against {workers} threads; started in {time.perf_counter() - start:.1f} s")
        compare_batch("64 easy sequences", easy, client, workers)
        compare_batch("10 sequences of the file", real, client, workers)
        alone = least(partial(totc.evolve, NOISE, rounds=150, memory="100M", seed=1, threads=workers))
        spread = least(partial(totc.cluster.evolve, NOISE, rounds=150, memory="100M", seed=1, scheduler=client))
        print(f"  one search: {spread:.2f} s against {alone:.2f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], int(sys.argv[2]), pathlib.Path(scratch))
