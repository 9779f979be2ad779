"""Fits the weights of `confidence` to the answers of a batch, or says how often each band of it is right.

    calibrate.py fit training.txt.gz --count 500      prints WEIGHTS for src/sequence/confidence.rs
    calibrate.py bands test.txt.gz --count 300

The list is in the OEIS's `stripped` format. A search sees three quarters of a sequence's terms, 40 at most, and is
right if it predicts all the others. `bands` takes the first lines. `fit` draws its sample at random, and shows a
third of it again with only 3 to 8 terms, as people often type them.
"""

import argparse
import gzip
import itertools
import json
import math
import random
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

BANDS = [0.0, 0.4, 0.7, 0.9, 0.99, 1.0]
# Keeps the weights finite where a measure happens to part the right answers from the wrong ones.
RIDGE = 0.3


def answers(lines: list[str], totc: str, seconds: float, is_brief: bool = False) -> list[tuple[dict[str, Any], bool]]:
    """Each solved sequence's answer, and whether it is right."""
    terms = [line.split()[1].strip(",").split(",") for line in lines]
    shown = [3 + i % 6 if is_brief else min(40, len(each) * 3 // 4) for i, each in enumerate(terms)]
    batch = "".join(f"{','.join(each[:count])}\n" for each, count in zip(terms, shown, strict=True))
    command = [totc, "evolve", "--batch", "-", "--time", str(seconds), "--seed", "1", "--predict", "60", "--json"]
    found = map(json.loads, subprocess.run(command, input=batch, capture_output=True, text=True).stdout.splitlines())
    judged = zip(found, (each[count : count + 60] for each, count in zip(terms, shown, strict=True)), strict=True)
    return [(answer, answer["next_exact"][: len(rest)] == rest) for answer, rest in judged if answer["solved"]]


def measures(answer: dict[str, Any]) -> list[float]:
    """As `Support::measures` has them."""
    support, terms, confirmed = answer["support"], answer["terms"], answer["confirmed"]
    term_bits, rule_bits = support["term_bits"], support["rule_bits"]
    return [
        1.0,
        math.asinh((term_bits - rule_bits) / 8),
        math.log(term_bits / rule_bits),
        math.log(1 + confirmed),
        confirmed / terms,
        math.log(term_bits / terms),
        float(not support["by_algebra"]),
        support["dissent"],
    ]


def weights(judged: list[tuple[dict[str, Any], bool]]) -> list[float]:
    """Logistic regression, by Newton's method."""
    rows, right = np.array([measures(answer) for answer, _ in judged]), np.array([right for _, right in judged])
    fitted = np.zeros(rows.shape[1])
    for _ in range(50):
        chance = 1 / (1 + np.exp(-rows @ fitted))
        curvature = rows.T * (chance * (1 - chance)) @ rows + RIDGE * np.eye(len(fitted))
        fitted += np.linalg.solve(curvature, rows.T @ (right - chance) - RIDGE * fitted)
    return [round(float(weight), 2) for weight in fitted]


def main() -> None:
    """Runs the command that the module's text describes."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["fit", "bands"])
    parser.add_argument("list", type=Path)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--time", type=float, default=1, help="seconds for each sequence")
    parser.add_argument("--totc", default="target/release/totc")
    args = parser.parse_args()
    lines = [line for line in gzip.decompress(args.list.read_bytes()).decode().splitlines() if line.startswith("A")]
    chosen = random.Random(1).sample(lines, args.count) if args.job == "fit" else lines[: args.count]
    judged = answers(chosen, args.totc, args.time)
    print(f"{sum(right for _, right in judged)} of {len(chosen)} right; {len(judged)} fit")
    if args.job == "fit":
        judged += answers(chosen[: args.count // 3], args.totc, args.time / 4, is_brief=True)
        print(f"const WEIGHTS: [f64; MEASURES] = {weights(judged)};")
        return
    print("| confidence | answers | right |\n|---|---|---|")
    for low, high in itertools.pairwise(BANDS):
        band = [right for answer, right in judged if low <= answer["confidence"] < high]
        print(f"| {low} to {high} | {len(band)} | {sum(band)} |")


if __name__ == "__main__":
    main()
