"""Fits the weights of `confidence` to the answers of a batch, or says how often each band of it is right.

    calibrate.py fit training.txt.gz --count 500      prints WEIGHTS for src/sequence/confidence.rs
    calibrate.py bands test.txt.gz --count 300 [--no-library]

The list is in the OEIS's `stripped` format. A search sees three quarters of a sequence's terms, 40 at most, and is
right if it predicts all the others. `bands` takes the first lines. `fit` draws its sample at random, and shows a
third of it again with only 3 to 8 terms, as people often type them. The library was mined from the training list, so
`fit` takes out of it the sample's own rules, and those that call them. Other options go to `totc evolve`.
"""

import argparse
import collections
import gzip
import itertools
import json
import math
import random
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from sample import Case, answers, case, lines_of

BANDS = [0.0, 0.4, 0.7, 0.9, 0.99, 1.0]
# Keeps the weights finite where a measure happens to part the right answers from the wrong ones.
RIDGE = 0.3
BUILT_IN = Path(__file__).parents[2] / "src/sequence/library/oeis.rules.gz"

Judged = dict[Any, tuple[dict[str, Any], bool]]


def judge(cases: list[Case], totc: str, options: list[str]) -> Judged:
    """Each solved sequence's answer, and whether it is right, by its name and the number of terms shown."""
    pairs = zip(cases, answers(cases, totc, options), strict=True)
    return {
        (one.name, len(one.shown)): (answer, one.is_predicted(answer["next_exact"]))
        for one, answer in pairs
        if answer["solved"]
    }


def library_without(names: set[str]) -> str:
    """The built-in library's text, less these entries and all that need them."""
    lines = gzip.decompress(BUILT_IN.read_bytes()).decode().splitlines(keepends=True)
    while dropped := {line.split(":")[0] for line in lines if names.intersection(re.findall(r"A\d{6}", line))}:
        lines, names = [line for line in lines if line.split(":")[0] not in dropped], dropped
    return "".join(lines)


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
        float(support["by_library"]),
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


def fit(lines: list[str], args: argparse.Namespace) -> None:
    """Prints the weights."""
    chosen = random.Random(1).sample(lines, args.count)
    brief = [case(line, 3 + i % 6) for i, line in enumerate(chosen[: args.count // 3])]
    with tempfile.NamedTemporaryFile("w") as library:
        library.write(library_without({line.split()[0] for line in chosen}))
        library.flush()
        options = ["--no-library", "--library", library.name, "--time"]
        judged = judge(list(map(case, chosen)), args.totc, [*options, str(args.time)])
        print(f"{sum(right for _, right in judged.values())} of {len(chosen)} right; {len(judged)} fit")
        judged |= judge(brief, args.totc, [*options, str(args.time / 4)])
    print(f"const WEIGHTS: [f64; MEASURES] = {weights(list(judged.values()))};")


def bands(lines: list[str], args: argparse.Namespace, options: list[str]) -> None:
    """Prints the score, who found the right answers, the bands, and what only the peers predict."""
    judged = judge(list(map(case, lines[: args.count])), args.totc, [*options, "--time", str(args.time)])
    predicted = {name: answer["found_by"] for (name, _), (answer, right) in judged.items() if right}
    print(f"{len(predicted)} of {args.count} right; {len(judged)} fit; {collections.Counter(predicted.values())}")
    print("| confidence | answers | right |\n|---|---|---|")
    for low, high in itertools.pairwise(BANDS):
        band = [right for answer, right in judged.values() if low <= answer["confidence"] < high]
        print(f"| {low} to {high} | {len(band)} | {sum(band)} |")
    for peer, names in json.loads(args.peers.read_text()).items() if args.peers else []:
        print(f"{peer} is right on {len(names)}, and alone on {sorted(set(names) - predicted.keys())}")


def main() -> None:
    """Runs the command that the module's text describes."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["fit", "bands"])
    parser.add_argument("list", type=Path)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--time", type=float, default=2, help="seconds for each sequence")
    parser.add_argument("--peers", type=Path, help="what peers.py has printed")
    parser.add_argument("--totc", default="target/release/totc")
    args, options = parser.parse_known_args()
    if args.job == "fit":
        fit(lines_of(args.list), args)
    else:
        bands(lines_of(args.list), args, options)


if __name__ == "__main__":
    main()
