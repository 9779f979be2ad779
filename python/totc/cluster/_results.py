"""The file of results, which is also the record of what is done.

It has one JSON object a line, in the order of the input. A kill can tear only the last line, which is then dropped.
"""

import contextlib
import fcntl
import hashlib
import json
import os
from collections.abc import Iterator
from typing import Any, BinaryIO, TypeAlias

from .. import _native
from .._support import StrPath

Entry: TypeAlias = dict[str, Any]

_OPENING = b'{"target":'
_LONGEST_LINE = 1 << 28


def encode(entry: Entry) -> str:
    """An entry as the command line would write it."""
    return json.dumps(entry, ensure_ascii=False, separators=(",", ":"))


def digest(problem: str) -> str:
    """What ties an entry to its terms and its options."""
    return hashlib.sha256(problem.encode()).hexdigest()[:16]


class Results:
    """The entries of an earlier run are taken one by one with `recall`, and then new ones are appended."""

    def __init__(self, file: BinaryIO | None = None, name: str = "") -> None:
        self._file, self._name = file, name
        self._end = self._lines = 0
        self._next = self._read()

    def seed(self, given: int | None) -> int | None:
        """The seed that the earlier run had, which must be the `given` one, if any."""
        if self._next and given not in (None, self._next["seed"]):
            raise self._refusal(f"belongs to a run with --seed {self._next['seed']}")
        return self._next["seed"] if self._next else given

    def recall(self, problem: str) -> Entry | None:
        """The next entry of the earlier run, if it got so far."""
        entry = self._next
        if entry is not None:
            if entry["problem"] != problem:
                raise self._refusal(f"belongs to another search: line {self._lines} has other terms or options")
            self._next = self._read()
        return entry

    def append(self, entry: Entry) -> None:
        """Writes an entry at once, over a torn line if there is one."""
        if self._file is not None:
            line = encode(entry).encode() + b"\n"
            with _naming("write", self._name):
                self._file.truncate(self._end)
                self._file.write(line)
                self._file.flush()
            self._end += len(line)

    def _read(self) -> Entry | None:
        line = self._file.readline(_LONGEST_LINE) if self._file else b""
        self._lines += 1
        if not line.endswith(b"\n") and len(line) < _LONGEST_LINE and _OPENING.startswith(line[: len(_OPENING)]):
            return None
        try:
            entry: Entry = json.loads(line)
            if isinstance(entry["seed"], int) and isinstance(entry["problem"], str) and line.endswith(b"\n"):
                self._end += len(line)
                return entry
        except (ValueError, KeyError, TypeError):
            pass
        raise self._refusal(f"is damaged, or is not from totc.cluster: line {self._lines} is no result")

    def _refusal(self, reason: str) -> _native.Error:
        return _native.Error(
            f"{self._name} {reason}\nhelp: the file is untouched; name another one, or delete it to start afresh"
        )


@contextlib.contextmanager
def _naming(action: str, name: str) -> Iterator[None]:
    try:
        yield
    except BlockingIOError as cause:
        raise _native.Error(f"{name} is being written by another run") from cause
    except OSError as cause:
        raise _native.Error(f"cannot {action} {name}: {cause.strerror}") from cause


@contextlib.contextmanager
def open_results(path: StrPath | None, inputs: list[StrPath]) -> Iterator[Results]:
    """Opens `path` for this run alone. With no path, nothing is kept."""
    if path is None:
        yield Results()
        return
    name = os.fspath(path)
    _native.check_outputs([path], inputs)
    if name == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        raise _native.UsageError(f"results are read again after a restart, so they need a plain file, not {name}")
    with contextlib.ExitStack() as stack:
        with _naming("open", name):
            file = open(path, "a+b")  # noqa: SIM115 - closing retries a failed write, whose error is already on its way
            stack.callback(_close, file)
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            file.seek(0)
        yield Results(file, name)


def _close(file: BinaryIO) -> None:
    with contextlib.suppress(OSError):
        file.close()
