"""Prints pyoperon's speed on random arithmetic trees, in 10^9 node-rows and 10^9 operator-rows a second."""

import random
import sys
import timeit

import numpy as np
import pyoperon as operon


def expression(operators: int, names: list[str], draws: random.Random) -> str:
    """A balanced tree, a quarter of whose leaves are constants."""
    if operators == 0:
        return draws.choice(names) if draws.random() < 0.75 else f"{draws.uniform(1, 3):.3f}"
    left, right = (expression(part, names, draws) for part in (operators // 2, (operators - 1) // 2))
    return f"({left} {draws.choice('+-*/')} {right})"


def main(rows: int, columns: int, programs: int, operators: int) -> None:
    values = np.asfortranarray(np.random.default_rng(1).uniform(-3, 3, (rows, columns)), dtype=np.float32)
    data = operon.Dataset(values)
    hashes = {variable.Name: variable.Hash for variable in data.Variables}
    draws = random.Random(1)
    trees = [operon.InfixParser.Parse(expression(operators, sorted(hashes), draws), hashes) for _ in range(programs)]
    span, table = operon.Range(0, rows), operon.DispatchTable()
    results = np.zeros(rows * programs, dtype=np.float32)

    def together() -> None:
        operon.EvaluateTrees(trees, data, span, results, 1)

    def singly() -> None:
        for tree in trees:
            operon.Evaluate(table, tree, data, span)

    seconds = min(min(timeit.repeat(way, number=1, repeat=20)) for way in (together, singly))
    nodes = sum(tree.Length for tree in trees)
    print(nodes * rows / seconds / 1e9, operators * programs * rows / seconds / 1e9)


main(*map(int, sys.argv[1:]))
