"""Many sequences: each is a task, and the client takes the answers in order."""

import asyncio
import collections
import contextlib
import itertools
import json
import os
import uuid
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from .. import _native
from .._support import Keywords, StrPath, warn
from ..sequence import Answer, Target, read_target, relater
from . import _dask
from ._results import Entry, digest, encode, open_results

Sequences: TypeAlias = StrPath | Mapping[str, Target] | Iterable[Target]

# For each of the cluster's threads. A slow sequence holds up the writing, and so many more keep the others busy.
_TASKS_AHEAD = 64


class _Item(NamedTuple):
    line: int
    target: str
    error: str | None


def evolve_batch(
    sequences: Sequences,
    output: StrPath | None = None,
    *,
    scheduler: _dask.Scheduler = None,
    workers: int | None = None,
    **options: Any,
) -> list[Answer]:
    """Finds a program for each of many sequences, as `totc evolve --batch` does.

    Args:
        sequences: The path of an OEIS `stripped` file or of any list of sequences; a list of what `totc.evolve`
            takes; or a dict of those by name. A line that cannot be read gives a warning, and no answer.
        output: A JSON-lines file, which gets each result as it comes. What it holds already is not searched again.
        scheduler: A Dask scheduler's address, or a `Client`. By default a cluster is started on this machine.
        workers: How many workers that local cluster has. By default one for each core.
        options: Those of `totc.evolve`, but for `checkpoint`. A budget is for each sequence, which gets one thread.
    """
    answers = []
    with contextlib.closing(entries(sequences, output, scheduler, workers, options)) as results:
        for entry in results:
            if "error" in entry:
                warn([entry["error"]])
            else:
                answers.append(Answer(encode(entry)))
    return answers


def entries(
    sequences: Sequences,
    output: StrPath | None,
    scheduler: _dask.Scheduler,
    workers: int | None,
    options: Mapping[str, Any],
) -> Generator[Entry, None, None]:
    """The entry for each sequence, in order: first those of an earlier run, and then each once it has been written."""
    _dask.check_choice(scheduler, workers)
    oeis, options = options.get("oeis"), {name: value for name, value in options.items() if name != "oeis"}
    keywords = _dask.search_keywords(options, refused=("checkpoint",))
    search = _native.Search(keywords)
    items, seed = _read(sequences, search), search.seed(None)
    with open_results(output, [sequences] if isinstance(sequences, str | os.PathLike) else []) as results:
        earlier = results.seed(seed if keywords.get("seed") else None)
        seed = seed if earlier is None else earlier
        keywords["seed"] = [str(seed)]
        seeker = _native.Seeker(_native.Search(keywords))

        def problem(item: _Item) -> str:
            return digest(search.problem(item.target))

        def lent(entry: Entry) -> Entry:
            if "error" not in entry:
                seeker.lend(encode(entry))
            return entry

        for first_new in items:
            if (entry := results.recall(problem(first_new))) is None:
                break
            yield lent(entry)
        else:
            return
        relate = relater(search, oeis)
        with _dask.connect(scheduler, workers, keywords) as client:
            for item, answer in _answers(_dask.Watch(client), keywords, itertools.chain([first_new], items)):
                if answer is None:
                    entry = {"target": f"line {item.line}", "solved": False, "error": item.error, "seed": seed}
                else:
                    entry = dict(json.loads(relate(item.target, seeker.borrow(item.target, answer))))
                entry.update(line=item.line, problem=problem(item))
                results.append(entry)
                yield lent(entry)


def _read(sequences: Sequences, search: _native.Search) -> Iterator[_Item]:
    if isinstance(sequences, str | os.PathLike):
        return map(_Item._make, _native.Batch(sequences, search))

    def item(line: int, name: str | None, target: Target) -> _Item:
        if isinstance(target, int):
            raise TypeError("a batch is a list of sequences, and this is one sequence; see totc.cluster.evolve")
        try:
            packed = read_target(search, target)
        except _native.Error as error:
            return _Item(line, "", str(error))
        return _Item(line, packed if name is None else encode({**json.loads(packed), "name": str(name)}), None)

    pairs = sequences.items() if isinstance(sequences, Mapping) else ((None, target) for target in sequences)
    return (item(line, name, target) for line, (name, target) in enumerate(pairs, 1))


def _answers(watch: _dask.Watch, keywords: Keywords, items: Iterator[_Item]) -> Iterator[tuple[_Item, str | None]]:
    """Each item with its answer, in order. Dask does again whatever a lost worker had in hand."""
    pending: collections.deque[tuple[_Item, Any]] = collections.deque()
    client, run, ahead = watch.client, uuid.uuid4().hex, 0

    def submit(item: _Item) -> Any:
        task = (_dask.solve, _native.VERSION, keywords, item.target)
        return None if item.error else client.submit(*task, key=(f"totc-{run}", item.line), priority=-item.line)

    while True:
        if len(pending) <= ahead * 3 // 4:
            ahead = _TASKS_AHEAD * max(1, sum(client.nthreads().values()))
            pending.extend((item, submit(item)) for item in itertools.islice(items, max(0, ahead - len(pending))))
        if not pending:
            return
        ready = [pending.popleft()]
        while ready[0][1] is not None and ready[0][1].status in ("pending", "lost"):
            # This only waits. Ctrl-C while `gather` waits would leave Dask complaining of a lost task.
            with contextlib.suppress(TimeoutError, asyncio.TimeoutError):
                ready[0][1].exception(timeout=_dask.GLANCE)
            watch.look()
        while pending and pending[0][1] is not None and pending[0][1].status == "finished":
            ready.append(pending.popleft())
        answers = client.gather([future for _, future in ready])
        yield from zip([item for item, _ in ready], answers, strict=True)
