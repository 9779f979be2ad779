"""Reaching a cluster, and what runs on its workers."""

import collections
import contextlib
import inspect
import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any, TypeAlias

from dask.system import CPU_COUNT
from distributed import Client, KilledWorker, LocalCluster, get_worker
from distributed.comm.core import CommClosedError

from .. import _native, sequence
from .._support import Keywords, warn

Scheduler: TypeAlias = str | Client | None

# On a worker: each place's seeker, with the options that it was made for.
_kept: dict[int, tuple[Keywords, _native.Seeker]] = {}
_kept_lock = threading.Lock()
_WHOLE_WORKER = 0
# In seconds: how often the workers are looked at, and how long a lost one is given to be started again.
GLANCE, _GRACE = 1.0, 20.0
# How long `gather` waits before the search looks at its clock again, and how often it looks at the tasks.
_PATIENCE, _POLL = 0.05, 0.002


def search_keywords(options: Mapping[str, Any], refused: tuple[str, ...] = ()) -> Keywords:
    """Options of `totc.evolve` as the extension takes them."""
    known = inspect.signature(sequence.evolve).parameters.keys() - {"target", "oeis", *refused}
    for name in options.keys() - known:
        raise TypeError(f"unexpected keyword argument {name!r}")
    return sequence.search_keywords(options)


class Watch:
    """Looks at the workers before work is sent and while it is awaited. Dask would wait in silence for lost ones."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self._checked: set[str] = set()
        self._looked = self._manned = time.monotonic()
        self._check_builds(list(client.nthreads()))

    def look(self) -> None:
        """Fails if the scheduler or the last worker is lost, or if a new worker cannot do the work."""
        if time.monotonic() < self._looked + GLANCE:
            return
        if self.client.status != "running":
            raise CommClosedError
        workers, self._looked = list(self.client.nthreads()), time.monotonic()
        self._check_builds(workers)
        if workers:
            self._manned = self._looked
        elif self._looked > self._manned + _GRACE:
            raise _native.Error(f"the last worker was lost, and no other has come in {_GRACE:.0f} s")

    def submit(self, home: str | None, *task: Any) -> Any:
        """Starts a task, at its `home` unless that worker is lost."""
        wish: dict[str, Any] = {} if home is None else {"workers": [home], "allow_other_workers": True}
        return self.client.submit(*task, pure=False, **wish)

    def gather(self, futures: list[Any]) -> list[Any] | None:
        """The results; or `None` after a short wait, to be asked again."""
        deadline = time.monotonic() + _PATIENCE
        while not all(future.done() and future.status != "lost" for future in futures):
            if time.monotonic() > deadline:
                self.look()
                return None
            time.sleep(_POLL)
        return list(self.client.gather(futures))

    def _check_builds(self, workers: list[str]) -> None:
        if new := [worker for worker in workers if worker not in self._checked]:
            for worker, version in self.client.run(_version_probe(), workers=new, on_error="ignore").items():
                _check_build(f"the worker {worker}", version)
            self._checked.update(new)


def _version_probe() -> Callable[[], str]:
    """A local function travels as its code, so that a process without totc can run it."""

    def probe() -> str:
        try:
            from totc._native import VERSION
        except ImportError as cause:
            return f"no totc ({cause})"
        return f"totc {VERSION}"

    return probe


def _check_build(who: str, found: str, version: str = _native.VERSION) -> None:
    if found != f"totc {version}":
        raise _native.Error(f"{who} has {found}, and the client has totc {version}; install the same on both")


@contextlib.contextmanager
def connect(scheduler: Scheduler, workers: int | None, keywords: Keywords) -> Iterator[Client]:
    """A client with at least one worker. Dask's failures come out as `totc.Error`."""
    with contextlib.ExitStack() as stack:
        client = scheduler if isinstance(scheduler, Client) else stack.enter_context(_client(scheduler, workers))
        try:
            _check_build("the scheduler", client.run_on_scheduler(_version_probe()))
            if not client.nthreads():
                warn(["the scheduler has no workers yet; waiting for one"])
                client.wait_for_workers(1)
            yield client
        except KilledWorker as cause:
            raise _native.Error(
                f"workers keep dying in {cause.task}\nhelp: give them more memory, or use less"
            ) from cause
        except (CancelledError, CommClosedError) as cause:
            raise _native.Error("the connection to the scheduler was lost") from cause
        except Exception as cause:
            # Once the scheduler is gone, each of Dask's calls fails in its own way.
            if client.status == "running" or isinstance(cause, _native.Error):
                raise
            raise _native.Error("the connection to the scheduler was lost") from cause
        finally:
            if scheduler is not None and client.status == "running":
                with contextlib.suppress(OSError, ImportError):
                    client.run(release, keywords, on_error="ignore")


def check_choice(scheduler: Scheduler, workers: int | None) -> None:
    """Refuses a number of workers that cannot be had."""
    if workers is not None and scheduler is not None:
        raise _native.UsageError("`workers` sizes a local cluster, so it does not go with `scheduler`")
    if workers is not None and not 1 <= workers <= 1024:
        raise _native.UsageError(f"`workers` must be from 1 to 1024, not {workers}")


@contextlib.contextmanager
def _client(address: str | None, workers: int | None) -> Iterator[Client]:
    with contextlib.ExitStack() as stack:
        place = address if address is not None else stack.enter_context(_local_cluster(workers))
        try:
            client = Client(place, set_as_default=False)
        except (OSError, ValueError) as cause:
            raise _native.Error(f"cannot reach a Dask scheduler at {address}: {cause}") from cause
        yield stack.enter_context(client)


def _local_cluster(workers: int | None) -> LocalCluster:
    # A search keeps to its own `memory`. Dask's limit would only stop workers that are doing well.
    return LocalCluster(
        n_workers=workers or CPU_COUNT,
        threads_per_worker=1,
        memory_limit=0,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
        # Ctrl-C reaches the workers too, which would each print a traceback. The client closes them.
        preload=["import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"],
    )


def check_worker(version: str) -> None:
    """A worker that joins late may get a task before the client has looked at it."""
    _check_build(f"the worker {get_worker().address}", f"totc {_native.VERSION}", version)


def _seeker(version: str, keywords: Keywords, place: int, threads: int) -> _native.Seeker:
    check_worker(version)
    with _kept_lock:
        if place not in _kept or _kept[place][0] != keywords:
            search = _native.Search({**keywords, "threads": [str(threads)], "checkpoint": []})
            _kept[place] = keywords, _native.Seeker(search)
        return _kept[place][1]


def solve(version: str, keywords: Keywords, target: str) -> str:
    """A task: one sequence of a batch, on one of the worker's threads."""
    return _seeker(version, keywords, threading.get_ident(), 1).solve(target)


def work(version: str, keywords: Keywords, target: str, order: str) -> tuple[str, str]:
    """A task: a slice of one share of a search, on all of the worker's threads. It also says where it ran."""
    worker = get_worker()
    return _seeker(version, keywords, _WHOLE_WORKER, worker.state.nthreads).work(target, order), worker.address


def release(keywords: Keywords) -> None:
    """Frees what a worker has kept for a search that is over."""
    with _kept_lock:
        for place in [place for place, kept in _kept.items() if kept[0] == keywords]:
            del _kept[place]


def place(shares: int, homes: dict[int, str], workers: list[str]) -> dict[int, str]:
    """A worker for each share: its old one, unless that is lost or has more than its part."""
    if not workers:
        return {}
    load: collections.Counter[str] = collections.Counter()
    placed = {}
    for share, home in homes.items():
        if home in workers and load[home] * len(workers) < shares:
            placed[share] = home
            load[home] += 1
    for share in range(shares):
        if share not in placed:
            placed[share] = min(workers, key=load.__getitem__)
            load[placed[share]] += 1
    return placed
