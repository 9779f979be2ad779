"""Sequences from a list in the OEIS's `stripped` format, each cut into the terms that are shown and the rest."""

import gzip
import json
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

MOST_SHOWN, MOST_JUDGED = 40, 60


class Case(NamedTuple):
    """One sequence."""

    name: str
    shown: list[str]
    rest: list[str]

    def is_predicted(self, terms: list[str]) -> bool:
        """Whether `terms` begin with all that was held back."""
        return terms[: len(self.rest)] == self.rest


def lines_of(path: Path) -> list[str]:
    """Those that hold a sequence, from a gzipped list."""
    return [line for line in gzip.decompress(path.read_bytes()).decode().splitlines() if line.startswith("A")]


def case(line: str, count: int | None = None) -> Case:
    """By default it shows three quarters of the terms."""
    name, text = line.split()
    terms = text.strip(",").split(",")
    count = count or min(MOST_SHOWN, len(terms) * 3 // 4)
    return Case(name, terms[:count], terms[count : count + MOST_JUDGED])


def answers(cases: list[Case], totc: str, options: list[str]) -> list[dict[str, Any]]:
    """What one batch gives for them."""
    command = [totc, "evolve", "--batch", "-", "--seed", "1", "--predict", str(MOST_JUDGED), "--json", *options]
    batch = "".join(f"{','.join(one.shown)}\n" for one in cases)
    return list(
        map(json.loads, subprocess.run(command, input=batch, capture_output=True, text=True).stdout.splitlines())
    )
