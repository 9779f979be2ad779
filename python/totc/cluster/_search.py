"""One hard search: each worker does a share of every round."""

import json
from typing import Any

from .. import _native
from .._support import Keywords, StrPath
from ..sequence import Answer, Target, read_target, relater
from . import _dask
from ._results import digest, encode, open_results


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
        oeis: The OEIS `stripped` file in which to look up a `target` that is an A-number, and to seek `relations`.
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
            keywords["seed"], relate = [str(seed)], relater(search, oeis, target)
            with _dask.connect(scheduler, workers, keywords) as client:
                crew = _Crew(_dask.Watch(client), keywords, packed)
                answer = _native.Search(keywords).spread(packed, crew, len(client.nthreads()))
                entry = {**json.loads(relate(packed, answer)), "problem": problem}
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
        self._homes = _dask.place(len(orders), self._homes, list(self._client.nthreads()))
        self._futures = [
            self._watch.submit(self._homes.get(share), *self._task, order) for share, order in enumerate(orders)
        ]

    def collect(self) -> list[str] | None:
        if (results := self._watch.gather(self._futures)) is None:
            return None
        slices, homes = zip(*results, strict=True)
        self._homes = dict(enumerate(homes))
        return list(slices)
