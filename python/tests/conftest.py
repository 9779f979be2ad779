"""What the tests share. They compare the package with the command line that it carries."""

import json
import pathlib
import subprocess
import sys
from typing import Any

import pytest

ROOT = pathlib.Path(__file__).parents[2]
# Terms with no rule, on which a search spends its whole budget.
NOISE = [17, 3, 28, 11, 5, 23, 29, 2, 14, 8, 26, 19, 1, 22, 7, 13, 30, 4, 25, 10]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def command(*arguments: object, module: str = "totc") -> subprocess.CompletedProcess[str]:
    line = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=300)


def comparable(entry: dict[str, Any]) -> dict[str, Any]:
    """The fields that the seed decides."""
    return {name: value for name, value in entry.items() if name not in ("seconds", "problem")}


def parsed(lines: str) -> list[dict[str, Any]]:
    return [comparable(json.loads(line)) for line in lines.splitlines()]


def write_list() -> None:
    """One sequence for algebra, one for evolution, and one for nobody."""
    filtered = [4 * k for k in range(1, 200) if all((2 * k + 3) % d for d in range(2, k + 2))]
    lists = {"cubes": [n**3 + 2 for n in range(40)], "filtered": filtered[:40], "noise": NOISE}
    pathlib.Path("list.txt").write_text("".join(f"{name}: {str(terms)[1:-1]}\n" for name, terms in lists.items()))


def cc(source: str) -> list[str]:
    """Compiles and runs C, and gives the lines that it prints."""
    pathlib.Path("program.c").write_text(source)
    subprocess.run(["cc", "program.c", "-o", "program"], check=True)
    return subprocess.run(["./program"], capture_output=True, text=True, check=True).stdout.splitlines()
