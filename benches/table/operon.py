"""Prints pyoperon's speed on random arithmetic trees, in 10^9 node-rows and 10^9 operator-rows a second."""

import sys
import timeit

import numpy as np
import pyoperon as operon


def main(rows: int, columns: int, programs: int, operators: int) -> None:
    values = np.random.default_rng(1).uniform(-3, 3, (rows, columns))
    data = operon.Dataset(np.asfortranarray(values, dtype=np.float32))
    primitives = operon.PrimitiveSet()
    kind = operon.NodeType
    kinds = [kind.Add, kind.Sub, kind.Mul, kind.Div, kind.Constant, kind.Variable]
    primitives.SetConfig(sum(one.value for one in kinds))
    creator = operon.BalancedTreeCreator(primitives, [variable.Hash for variable in data.Variables], 0.0)
    random = operon.RandomGenerator(1)
    trees = [creator(random, 2 * operators + 1, 1, 100) for _ in range(programs)]
    span, table = operon.Range(0, rows), operon.DispatchTable()
    results = np.zeros(rows * programs, dtype=np.float32)

    # The faster of its two ways counts.
    ways = [
        lambda: operon.EvaluateTrees(trees, data, span, results, 1),
        lambda: [operon.Evaluate(table, tree, data, span) for tree in trees],
    ]
    seconds = min(min(timeit.repeat(way, number=1, repeat=20)) for way in ways)
    nodes = sum(tree.Length for tree in trees)
    print(nodes * rows / seconds / 1e9, (nodes - programs) / 2 * rows / seconds / 1e9)


main(*map(int, sys.argv[1:]))
