"""A real scheduler and worker processes, on loopback."""

import contextlib
import functools
import json
import os
import pathlib
import signal
import subprocess
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator
from typing import Any

import pytest
from conftest import NOISE, command, comparable, parsed, write_list
from distributed import Client

import totc
import totc.cluster
from totc.cluster._dask import place

FLAGS = ["--evaluations", "3e5", "--time", "600", "--seed", "4", "--terms", "18"]
OUTPUT = pathlib.Path("results.jsonl")


class Cluster:
    def __init__(self, folder: pathlib.Path) -> None:
        self.folder, self.file = folder, folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--no-dashboard")
        self.client = Client(scheduler_file=str(self.file), set_as_default=False, timeout=120)
        self.address: str = json.loads(self.file.read_text())["address"]
        self.workers: dict[int, subprocess.Popen[bytes]] = {}

    def _start(self, *arguments: str) -> subprocess.Popen[bytes]:
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(self.file)]
        line = [sys.executable, "-m", "dask", *arguments, *loopback]
        return subprocess.Popen(line, cwd=self.folder, stderr=subprocess.DEVNULL)

    def fill(self) -> None:
        while len(self.workers) < 2:
            worker = self._start("worker", "--nthreads", "1", "--no-nanny", "--no-dashboard", "--memory-limit", "0")
            self.workers[worker.pid] = worker
        self.client.wait_for_workers(2, timeout=120)

    def kill_a_busy_worker(self) -> None:
        pids = self.client.run(os.getpid)
        busy: list[str] = until(lambda: [worker for worker, tasks in self.client.processing().items() if tasks])
        worker = self.workers.pop(pids[busy[0]])
        worker.kill()
        worker.wait()

    def close(self) -> None:
        self.client.close()
        for process in [*self.workers.values(), self.scheduler]:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def running(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Cluster]:
    with contextlib.closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        yield cluster


@pytest.fixture
def cluster(running: Cluster) -> Cluster:
    running.fill()
    return running


@pytest.fixture
def wanted() -> list[dict[str, Any]]:
    """Writes a batch of easy and hard lines, and gives what one machine makes of it."""
    lines = [[k * n * n + 7 for n in range(20)] if k % 3 else [term * k % 97 for term in NOISE] for k in range(1, 31)]
    pathlib.Path("batch.txt").write_text("".join(f"A{at:06} ,{str(line)[1:-1]}\n" for at, line in enumerate(lines)))
    return parsed(command("evolve", "--batch", "batch.txt", "--json", *FLAGS).stdout)


def until(condition: Callable[[], Any]) -> Any:
    for _ in range(12_000):
        if result := condition():
            return result
        time.sleep(0.01)
    pytest.fail("waited two minutes in vain")


def start_batch(*arguments: str, **settings: Any) -> subprocess.Popen[bytes]:
    """Returns once the first results are in the file."""
    line = [sys.executable, "-m", "totc.cluster", "--batch", "batch.txt", "--output", str(OUTPUT), *FLAGS, *arguments]
    client = subprocess.Popen(line, **settings)
    until(lambda: OUTPUT.exists() and OUTPUT.read_text().count("\n") >= 2)
    return client


def test_a_batch_equals_one_machines_though_a_worker_is_killed(cluster: Cluster, wanted: list[Any]) -> None:
    client = start_batch("--scheduler", cluster.address)
    cluster.kill_a_busy_worker()
    assert client.wait(300) == 3
    assert parsed(OUTPUT.read_text()) == wanted


def test_mining_equals_one_machines_though_it_is_resumed_and_a_worker_is_killed(cluster: Cluster) -> None:
    write_list()
    totc.mine("list.txt", "begun.rules", rounds=1, seed=3, no_library=True, checkpoint="run")
    wanted = totc.mine("list.txt", "alone.rules", rounds=3, seed=3, no_library=True)
    flags = ["--mine", "list.txt", "--save", "spread.rules", "--rounds", "3", "--no-library", "--checkpoint", "run"]
    line = [sys.executable, "-m", "totc.cluster", *flags, "--scheduler", cluster.address]
    client = subprocess.Popen(line, stdout=subprocess.PIPE)
    cluster.kill_a_busy_worker()
    assert json.loads(client.communicate(timeout=300)[0])["evaluations"] == wanted.evaluations
    assert pathlib.Path("spread.rules").read_text() == pathlib.Path("alone.rules").read_text()


def test_a_killed_client_goes_on_where_it_was(cluster: Cluster, wanted: list[Any]) -> None:
    client = start_batch("--scheduler", cluster.address)
    client.kill()
    assert client.wait() == -signal.SIGKILL
    done = "".join(OUTPUT.read_text().splitlines(keepends=True)[:2])
    OUTPUT.write_text(done + '{"target":"A0000')
    options: dict[str, Any] = {"evaluations": 3e5, "time": 600, "terms": 18}
    answers = totc.cluster.evolve_batch("batch.txt", OUTPUT, scheduler=cluster.client, **options)
    assert OUTPUT.read_text().startswith(done)
    assert parsed(OUTPUT.read_text()) == [comparable(answer.to_dict()) for answer in answers] == wanted
    # With nothing left to do, no cluster is looked for.
    assert totc.cluster.evolve_batch("batch.txt", OUTPUT, scheduler="no scheme://", **options) == answers


def test_ctrl_c_ends_a_local_cluster_quietly() -> None:
    pathlib.Path("batch.txt").write_text(f"{list(range(20))}\n" * 2 + f"{NOISE}\n" * 50)
    as_at_a_terminal = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    client = start_batch("--workers", "1", stderr=subprocess.PIPE, start_new_session=True, preexec_fn=as_at_a_terminal)
    os.killpg(client.pid, signal.SIGINT)
    assert client.communicate(timeout=120)[1] == b"interrupted; the same command goes on from here\n"
    assert client.returncode == 130


def test_one_search_equals_one_machines_though_a_worker_is_killed(cluster: Cluster) -> None:
    options: dict[str, Any] = {"rounds": 150, "time": None, "seed": 2, "memory": "100M"}
    checkpoint = pathlib.Path("run")

    def kill_midway() -> None:
        until(checkpoint.exists)
        cluster.kill_a_busy_worker()

    killer = threading.Thread(target=kill_midway)
    killer.start()
    spread = totc.cluster.evolve(NOISE, scheduler=cluster.address, checkpoint=checkpoint, **options)
    killer.join()
    assert len(cluster.workers) == 1
    assert comparable(spread.to_dict()) == comparable(totc.evolve(NOISE, **options).to_dict())


def test_one_search_keeps_to_its_time(cluster: Cluster) -> None:
    assert totc.cluster.evolve(NOISE, scheduler=cluster.client, time=0.5).end == "time"


def test_a_local_cluster_is_the_default_and_a_bad_line_stops_nothing() -> None:
    pathlib.Path("batch.txt").write_text("1, 2, 3, 4, 5, 6, 7\n1, 2, x\n2, 4, 8, 16, 32, 64, 128\n")
    ran = command("--batch", "batch.txt", "--workers", 1, "--seed", 1, module="totc.cluster")
    alone = command("evolve", "--batch", "batch.txt", "--seed", 1, "--json")
    assert (ran.returncode, parsed(ran.stdout)) == (1, [{**entry, "seed": 1} for entry in parsed(alone.stdout)])
    assert ran.stderr.splitlines()[:-1] == alone.stderr.splitlines()[:-1]


def test_the_results_of_another_search_are_refused_and_left_alone(cluster: Cluster) -> None:
    def run(terms: range, **options: Any) -> list[totc.Answer]:
        return totc.cluster.evolve_batch({"counting": terms}, OUTPUT, scheduler=cluster.client, **options)

    assert run(range(9), seed=1)[0].target == "counting"
    good = OUTPUT.read_text()
    cases: list[tuple[str, range, dict[str, Any], str]] = [
        (good, range(10), {}, "other terms or options"),
        (good, range(9), {"predict": 3}, "other terms or options"),
        (good, range(9), {"seed": 2}, "--seed 1"),
        (good + "notes\n", range(9), {}, "line 2 is no result"),
        ("my only copy", range(9), {}, "line 1 is no result"),
    ]
    for text, terms, options, reason in cases:
        OUTPUT.write_text(text)
        with pytest.raises(totc.Error, match=reason):
            run(terms, **options)
        assert OUTPUT.read_text() == text
    with pytest.raises(totc.Error, match="is an input"):
        totc.cluster.evolve_batch(OUTPUT, OUTPUT)


def test_a_worker_with_another_totc_or_none_is_named(cluster: Cluster) -> None:
    worker = next(iter(cluster.client.nthreads()))

    def pretend(module: Any) -> Any:
        import sys

        import totc

        sys.modules["totc._native"] = totc._native if module == "own" else module

    for module, found in [(types.SimpleNamespace(VERSION="0.0.1+abc"), r"totc 0.0.1\+abc"), (None, "no totc")]:
        cluster.client.run(pretend, module, workers=[worker])
        try:
            with pytest.raises(totc.Error, match=f"the worker {worker} has {found}"):
                totc.cluster.evolve_batch([range(9)], scheduler=cluster.client)
        finally:
            cluster.client.run(pretend, "own", workers=[worker])


def test_losing_the_last_worker_or_the_scheduler_gives_one_line(
    tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    pathlib.Path("batch.txt").write_text(f"{list(range(20))}\n" * 2 + f"{NOISE}\n" * 500)
    with contextlib.closing(Cluster(tmp_path)) as cluster:
        cluster.fill()
        monkeypatch.setattr(totc.cluster._dask, "_GRACE", 0.5)

        def kill_workers() -> None:
            until(lambda: any(cluster.client.processing().values()))
            while cluster.workers:
                cluster.workers.popitem()[1].kill()

        threading.Thread(target=kill_workers).start()
        with pytest.raises(totc.Error, match="the last worker was lost"):
            totc.cluster.evolve_batch([NOISE], scheduler=cluster.client, time=100)
        cluster.fill()
        client = start_batch("--scheduler", cluster.address, stderr=subprocess.PIPE)
        cluster.scheduler.kill()
        assert client.communicate(timeout=120)[1] == b"totc: error: the connection to the scheduler was lost\n"


def test_a_share_moves_only_from_a_lost_or_crowded_worker() -> None:
    assert place(3, {0: "a", 1: "b", 2: "c"}, ["c", "d", "a"]) == {0: "a", 1: "d", 2: "c"}
    assert place(2, {0: "a", 1: "a"}, ["a", "b"]) == {0: "a", 1: "b"}
    assert place(2, {0: "a", 1: "b"}, ["b"]) == {0: "b", 1: "b"}
