"""One hard search: each worker does a share of every round."""

import collections
import json
import time
from typing import Any

from .. import _native
from .._support import Keywords, StrPath
from ..sequence import Answer, Target, read_target
from . import _dask
from ._results import digest, encode, open_results

# How long `collect` waits before the search looks at its clock again, and how often it looks at the tasks.
_PATIENCE, _GLANCE = 0.05, 0.002


def evolve(
    target: Target,
    output: StrPath | None = None,
    *,
    scheduler: _dask.Scheduler = None,
    workers: int | None = None,
    oeis: StrPath | None = None,
    **options: Any,
) -> Answer:
    """Finds a program for one sequence, as `totc.evolve` does, with its islands and its enumeration dealt out.

    Args:
        target: What `totc.evolve` takes.
        output: A JSON-lines file for the answer. If it holds that already, nothing is searched.
        scheduler: A Dask scheduler's address, or a `Client`. By default a cluster is started on this machine.
        workers: How many workers that local cluster has. By default one for each core.
        oeis: The OEIS `stripped` file in which to look up `target`, an A-number.
        options: Those of `totc.evolve`. With a `checkpoint`, a search that was stopped goes on where it was.
    """
    _dask.check_choice(scheduler, workers)
    keywords = _dask.search_keywords(options)
    search = _native.Search(keywords)
    packed = read_target(search, target, oeis)
    problem, seed = digest(search.problem(packed)), search.seed(packed)
    if output is not None:
        _native.check_outputs([output, *keywords.get("checkpoint", [])], [])
    with open_results(output, []) as results:
        results.seed(seed if keywords.get("seed") else None)
        if (entry := results.recall(problem)) is None:
            keywords["seed"] = [str(seed)]
            with _dask.connect(scheduler, workers, keywords) as client:
                crew = _Crew(_dask.Watch(client), keywords, packed)
                answer = _native.Search(keywords).spread(packed, crew, len(client.nthreads()))
                entry = {**json.loads(answer), "problem": problem}
                results.append(entry)
    return Answer(encode(entry))


class _Crew:
    """Has the extension's orders done. A share stays with its worker, since another must first catch up."""

    def __init__(self, watch: _dask.Watch, keywords: Keywords, target: str) -> None:
        self._watch, self._client = watch, watch.client
        self._task = (_dask.work, _native.VERSION, keywords, target)
        self._homes: dict[int, str] = {}
        self._futures: list[Any] = []

    def start(self, orders: list[str]) -> None:
        self._homes = place(len(orders), self._homes, list(self._client.nthreads()))
        self._futures = [self._submit(order, self._homes.get(share)) for share, order in enumerate(orders)]

    def _submit(self, order: str, home: str | None) -> Any:
        wish: dict[str, Any] = {} if home is None else {"workers": [home], "allow_other_workers": True}
        return self._client.submit(*self._task, order, pure=False, **wish)

    def collect(self) -> list[str] | None:
        deadline = time.monotonic() + _PATIENCE
        while not all(future.done() and future.status != "lost" for future in self._futures):
            if time.monotonic() > deadline:
                self._watch.look()
                return None
            time.sleep(_GLANCE)
        slices, homes = zip(*self._client.gather(self._futures), strict=True)
        self._homes = dict(enumerate(homes))
        return list(slices)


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
