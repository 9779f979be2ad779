"""Sets the bytes and the score of totc's fitted C beside those of a forest of ten trees of depth 6, on a Cortex-M0.

    forest.py TABLE...

A table has no header, numbers for inputs, and its target last. One whose name is given to --regress has a number there.
The forest is written as nested conditions on integers, which vote or are summed, and needs no floating point.
Beside totc's own choice stands the longest program of its front within each share of the forest's bytes.
"""

import argparse
import csv
import json
import random
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.metrics import accuracy_score, r2_score

COMPILER = ["arm-none-eabi-gcc", "-mcpu=cortex-m0", "-mthumb", "-Os", "-nostdlib", "-Wl,--gc-sections", "-e", "f"]
SHARES = [0.5, 0.25, 0.1]
SPLITS = 3


def output(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout


def linked_bytes(source: str, folder: Path) -> int:
    (folder / "f.c").write_text(source)
    output(*COMPILER, "-ffunction-sections", "-fdata-sections", folder / "f.c", "-lgcc", "-o", folder / "f")
    return int(output("arm-none-eabi-size", folder / "f").splitlines()[1].split()[0])


def tree_as_c(tree: Any, node: int, scales: list[float]) -> str:
    if tree.children_left[node] < 0:
        value = tree.value[node][0]
        return f"votes[{value.argmax()}]++;" if len(value) > 1 else f"votes[0] += {round(value[0] * 16)};"
    column = tree.feature[node]
    low, high = (tree_as_c(tree, side[node], scales) for side in (tree.children_left, tree.children_right))
    return f"if (x[{column}] <= {int(tree.threshold[node] * scales[column])}) {{ {low} }} else {{ {high} }}"


def write(path: Path, rows: list[list[str]]) -> Path:
    path.write_text("".join(",".join(row) + "\n" for row in rows))
    return path


def compare(rows: list[list[str]], regresses: bool, totc: str, folder: Path) -> list[tuple[int, float]]:
    """The bytes and the score of the forest, of totc's choice, and of the program for each share."""
    train, test = rows[: len(rows) * 7 // 10], rows[len(rows) * 7 // 10 :]
    kind, score, task = (float, r2_score, "regress") if regresses else (str, accuracy_score, "classify")
    truth = [kind(row[-1]) for row in test]

    inputs, new_inputs = (np.array([row[:-1] for row in part], dtype=float) for part in (train, test))
    forest = (RandomForestRegressor if regresses else RandomForestClassifier)(10, max_depth=6, random_state=0)
    forest.fit(inputs, [kind(row[-1]) for row in train])
    # Thresholds of one byte are the cheapest to compare with, which favours the forest.
    scales = [255 / (most or 1) for most in abs(inputs).max(axis=0)]
    trees = "\n".join(tree_as_c(one.tree_, 0, scales) for one in forest.estimators_)
    theirs = linked_bytes(f"void f(const int *x, int *votes) {{\n{trees}\n}}\n", folder)

    table, new, model = write(folder / "train.csv", train), write(folder / "test.csv", test), folder / "m.clgp"
    options = ["--no-header", "--task", task, "--cpu", "cortex-m0", "--time", 10, "--seed", 1, "--json"]
    answer = json.loads(output(totc, "fit", table, *options, "--save", model))

    def measured(words: int) -> tuple[int, float]:
        output(totc, "fit", model, "--pick", words, "--save", picked := folder / "picked.clgp")
        predicted = map(kind, output(totc, "predict", picked, new).splitlines())
        return linked_bytes(output(totc, picked, "--emit", "c", "--function", "f"), folder), score(truth, [*predicted])

    front = {point["instructions"]: measured(point["instructions"]) for point in answer["front"]}
    points = list(front.values())
    within = [next((one for one in reversed(points) if one[0] <= share * theirs), min(points)) for share in SHARES]
    return [(theirs, score(truth, forest.predict(new_inputs))), front[answer["instructions"]], *within]


def show(name: str, columns: Any) -> None:
    print(f"| {name} |", *(f"{size:.0f}, {score:.3f} |" for size, score in columns), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--regress", action="append", default=[])
    parser.add_argument("--totc", default="target/release/totc")
    args = parser.parse_args()
    print(f"| bytes and score | forest | totc | {' | '.join(map(str, SHARES))} |")
    means = []
    with tempfile.TemporaryDirectory() as folder:
        for path in args.tables:
            rows, splits = [row for row in csv.reader(path.read_text().splitlines()) if row], []
            for seed in range(1, 1 + SPLITS):
                random.Random(seed).shuffle(rows)
                splits.append(compare(rows, path.stem in args.regress, args.totc, Path(folder)))
            means.append(np.mean(splits, axis=0))
            show(path.stem, means[-1])
    show("mean", np.mean(means, axis=0))


if __name__ == "__main__":
    main()
