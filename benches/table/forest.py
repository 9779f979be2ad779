"""Sets the bytes of totc's fitted C beside those of a forest of ten trees of depth 6, both built for a Cortex-M0.

    forest.py TABLE...

A table has no header, numbers for inputs, and its target last. One whose name is given to --regress has a number there.
The forest is written as nested conditions on integers, which vote or are summed, and needs no floating point.
"""

import argparse
import csv
import random
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

COMPILER = ["arm-none-eabi-gcc", "-mcpu=cortex-m0", "-mthumb", "-Os", "-nostdlib", "-Wl,--gc-sections", "-e", "f"]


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


def compare(path: Path, regresses: bool, totc: str, folder: Path) -> tuple[int, int]:
    rows = [row for row in csv.reader(path.read_text().splitlines()) if row]
    random.Random(1).shuffle(rows)
    rows = rows[: len(rows) * 7 // 10]
    table, model, task = folder / "train.csv", folder / "m.clgp", "regress" if regresses else "classify"
    table.write_text("".join(",".join(row) + "\n" for row in rows))
    output(totc, "fit", table, "--no-header", "--task", task, "--time", 10, "--seed", 1, "--save", model)
    ours = linked_bytes(output(totc, model, "--emit", "c", "--function", "f"), folder)

    inputs = [[float(cell) for cell in row[:-1]] for row in rows]
    # Thresholds of one byte are the cheapest to compare with, which favours the forest.
    scales = [255 / (max(map(abs, column)) or 1) for column in zip(*inputs, strict=True)]
    kind = RandomForestRegressor if regresses else RandomForestClassifier
    forest = kind(10, max_depth=6, random_state=0).fit(inputs, [float(r[-1]) if regresses else r[-1] for r in rows])
    trees = "\n".join(tree_as_c(one.tree_, 0, scales) for one in forest.estimators_)
    return ours, linked_bytes(f"void f(const int *x, int *votes) {{\n{trees}\n}}\n", folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--regress", action="append", default=[])
    parser.add_argument("--totc", default="target/release/totc")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for path in args.tables:
            ours, theirs = compare(path, path.stem in args.regress, args.totc, Path(folder))
            print(f"{path.stem}: {ours} bytes, the forest {theirs}; {ours / theirs:.3f}")


if __name__ == "__main__":
    main()
