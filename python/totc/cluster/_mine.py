"""Mining: each worker keeps a copy of the miner, and does a share of every round."""

import contextlib
import inspect
import threading
import uuid
import warnings
from typing import Any

from distributed import get_worker

from .. import _native, mining
from .._support import StrPath, keywords, warn
from . import _dask

# A round has 32 pairs of tasks.
_MOST_SHARES = 32

# On a worker: the miner of each run.
_miners: dict[str, _native.Miner] = {}
_miners_lock = threading.Lock()


def mine(
    sequences: StrPath, save: StrPath, *, scheduler: _dask.Scheduler = None, workers: int | None = None, **options: Any
) -> mining.Mined:
    """Mines a list as `totc.mine` does, with the tasks of each round dealt out. Only the client needs the files.

    Args:
        sequences: An OEIS `stripped` file, or any list with one sequence a line.
        save: Where the library goes.
        scheduler: A Dask scheduler's address, or a `Client`. By default a cluster is started on this machine.
        workers: How many workers that local cluster has. By default one for each core.
        options: Those of `totc.mine`. Its checkpoint is also one for `totc mine`.
    """
    _dask.check_choice(scheduler, workers)
    inspect.signature(mining.mine).bind(sequences, save, **options)
    with _dask.connect(scheduler, workers, {}) as client:
        crew = _Crew(_dask.Watch(client))
        try:
            mined, notes = _native.mine(sequences, save, keywords(**{"time": None, **options}), crew)
        finally:
            with contextlib.suppress(OSError):
                client.run(_release, crew.run, on_error="ignore")
    warn(notes)
    return mining.Mined(mined)


class _Crew:
    """Sends a worker the rounds that it lacks, and the problem only if it says that it has none."""

    def __init__(self, watch: _dask.Watch) -> None:
        self.run, self._watch = uuid.uuid4().hex, watch
        self._problem = ("", 0)
        self._rounds: list[str] = []
        self._homes: dict[int, str] = {}
        self._futures: list[Any] = []

    def begin(self, problem: str, seed: int) -> None:
        self._problem = problem, seed

    def announce(self, chosen: str) -> None:
        self._rounds.append(chosen)

    def collect(self) -> list[str] | None:
        if not self._futures:
            workers = list(self._watch.client.nthreads())
            shares = max(1, min(len(workers), _MOST_SHARES))
            self._homes = _dask.place(shares, self._homes, workers)
            self._futures = [self._submit((share, shares), max(0, len(self._rounds) - 1)) for share in range(shares)]
        results = self._watch.gather(self._futures)
        if results is None:
            return None
        for share, (found, home, known) in enumerate(results):
            self._homes[share] = home
            if found is None:
                self._futures[share] = self._submit((share, len(results)), known)
        if any(found is None for found, _, _ in results):
            return None
        self._futures = []
        return [found for found, _, _ in results]

    def _submit(self, shard: tuple[int, int], known: int | None) -> Any:
        first = known or 0
        order = (self.run, self._problem if known is None else None, first, tuple(self._rounds[first:]), shard)
        with warnings.catch_warnings():
            # The list is large, and goes to each worker once.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._watch.submit(self._homes.get(shard[0]), _work, _native.VERSION, *order)


def _work(
    version: str, run: str, problem: tuple[str, int] | None, first: int, rounds: tuple[str, ...], shard: tuple[int, int]
) -> tuple[str | None, str, int | None]:
    """A task: its finds, or `None` if it was sent too little; where it ran; and how many rounds that worker knows."""
    worker = get_worker()
    _dask.check_worker(version)
    with _miners_lock:
        if run not in _miners and problem is not None:
            _miners[run] = _native.Miner(*problem, worker.state.nthreads)
        miner = _miners.get(run)
    known = None if miner is None else miner.rounds()
    found = None if miner is None or miner.rounds() < first else miner.work(first, list(rounds), shard)
    return found, worker.address, known


def _release(run: str) -> None:
    _miners.pop(run, None)
