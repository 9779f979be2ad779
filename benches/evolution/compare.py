"""Times whole evolutions of the totc at `sys.argv[1]`: on each engine, beside DEAP, and through `totc.run_many`."""

import importlib.util
import json
import pathlib
import random
import subprocess
import sys
import tempfile
import time
import timeit
from typing import Any

FIBONACCI = [1, 1]
while len(FIBONACCI) < 20:
    FIBONACCI.append(FIBONACCI[-2] + FIBONACCI[-1])
OPCODES = ["if", "ifnot", "up", "down", "print", "add", "sub", "mul", "inc", "dec", "mod", "zero", "setv", "setc"]
OPCODES += ["mark", "swap", "div"]
SEEDS = range(1, 4)
DEAP_SECONDS = 5
Genome = list[tuple[str, int]]


def evolve(*arguments: object) -> dict[str, Any]:
    command = [sys.argv[1], "evolve", *map(str, arguments), "--strategy", "evolution", "--threads", "1", "--json"]
    return dict(json.loads(subprocess.run(command, capture_output=True, check=False).stdout))


def engines(folder: pathlib.Path) -> None:
    """No program fits either task, so each search spends its whole budget."""
    rows = [f"{n},{n * (n + 1) * (2 * n + 1) // 6 + 999 * (n % 16 == 0)}\n" for n in range(1, 65)]
    (folder / "sums.csv").write_text("".join(rows))
    (folder / "sums.tot").write_text("mark 2; setv 0; mul 0; mark 3; add 2; dec 0; if 0; up 2; print 3")
    looping = ["--cases", folder / "sums.csv", "--holdout", 0, "--start", folder / "sums.tot", "--evaluations", 2e5]
    noise = [",".join(map(str, random.Random(1).sample(range(10**6), 20))), "--evaluations", 2e6]
    print("| candidates a second, one thread | `interp` | `jit` | ratio |\n|---|---|---|---|")
    for name, task in [("mutants of a loop, on 32 rows", looping), ("20 random terms", noise)]:
        task[-1] = f"{task[-1]:.0f}"
        runs = [[evolve(*task, "--seed", 1, "--engine", engine) for _ in range(2)] for engine in ("interp", "jit")]
        slow, fast = (max(run["evaluations"] / run["seconds"] for run in pair) for pair in runs)
        print(f"| {name} | {slow:,.0f} | {fast:,.0f} | {fast / slow:.1f} |")


def run_toten(genome: Genome, fuel: int) -> list[int]:
    """Prints until the third wrong term, as a candidate does in totc."""
    marks = [at for at, (opcode, _) in enumerate(genome) if opcode == "mark"]
    values, pointer, at, misses = [0] * 4, 0, 0, 0
    printed: list[int] = []
    for _ in range(fuel):
        if at >= len(genome) or misses == 3 or len(printed) == len(FIBONACCI):
            break
        (opcode, n), at = genome[at], at + 1
        a, b = values[pointer], values[n]
        match opcode:
            case "if" | "ifnot":
                at += (b == 0) == (opcode == "if")
            case "up" | "down":
                ahead = [m for m in marks if m >= at] if opcode == "down" else [m for m in reversed(marks) if m < at]
                at = ahead[n - 1] if 0 < n <= len(ahead) else at
            case "print":
                misses += b != FIBONACCI[len(printed)]
                printed.append(b)
            case "mark":
                pointer = n
            case "inc" | "dec" | "zero":
                values[n] = 0 if opcode == "zero" else b + (1 if opcode == "inc" else -1)
            case "setv" | "setc":
                values[pointer] = b if opcode == "setv" else n
            case "swap":
                values[pointer], values[n] = b, a
            case "div" | "mod":
                quotient = b and abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
                values[pointer] = quotient if opcode == "div" else b and a - quotient * b
            case _:
                whole = a * b if opcode == "mul" else a + b if opcode == "add" else a - b
                values[pointer] = (whole + 2**63) % 2**64 - 2**63
    return printed


def deap_run(seed: int) -> tuple[bool, int, float]:
    """DEAP's simple algorithm with tournaments, from the same kind of first genome and with the same scores."""
    from deap import algorithms, base, creator, tools

    def line() -> tuple[str, int]:
        return random.choice(OPCODES), random.randrange(4)

    def first() -> Any:
        genome = [("mark", random.randrange(4)), ("print", random.randrange(4)), ("up", 1)]
        for _ in range(random.randint(1, 6)):
            genome.insert(random.randrange(len(genome)), line())
        return creator.Genome(genome)

    def mutate(genome: Genome) -> tuple[Genome]:
        at = random.randrange(len(genome))
        removed, added = random.choice([(1, 1), (1, 1), (0, len(genome) < 20), (len(genome) > 2, 0)])
        genome[at : at + removed] = [line()] * added
        return (genome,)

    def fitness(genome: Genome) -> tuple[float, int]:
        printed = run_toten(genome, 400)
        return sum(1 / (1 + abs(a - b)) for a, b in zip(printed, FIBONACCI, strict=False)), len(genome)

    if not hasattr(creator, "Genome"):
        creator.create("Fitness", base.Fitness, weights=(1.0, -1.0))
        creator.create("Genome", list, fitness=creator.Fitness)
    toolbox = base.Toolbox()
    toolbox.register("clone", creator.Genome)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", mutate)
    random.seed(seed)
    start, evaluations, population = time.perf_counter(), 0, [first() for _ in range(1024)]
    while time.perf_counter() < start + DEAP_SECONDS:
        for genome in population:
            genome.fitness.values = fitness(genome)
        evaluations += len(population)
        if max(genome.fitness.values[0] for genome in population) == len(FIBONACCI):
            return True, evaluations, time.perf_counter() - start
        population = algorithms.varAnd(tools.selTournament(population, len(population), 4), toolbox, 0.1, 0.7)
    return False, evaluations, time.perf_counter() - start


def beside_deap() -> None:
    answers = [evolve("fib", "--seed", seed) for seed in SEEDS]
    results = {"totc": [(answer["solved"], answer["evaluations"], answer["seconds"]) for answer in answers]}
    if importlib.util.find_spec("deap"):
        results["DEAP"] = [deap_run(seed) for seed in SEEDS]
    print(
        f"\n| `fib`, one thread | solved, of {len(SEEDS)} | seconds in all | candidates a second |\n|---|---|---|---|"
    )
    for name, runs in results.items():
        solved, evaluations, seconds = (sum(column) for column in zip(*runs, strict=True))
        print(f"| {name} | {solved} | {seconds:.2f} | {evaluations / seconds:,.0f} |")
    if "DEAP" not in results:
        print("\nDEAP is not installed: pip install deap")


def many() -> None:
    import totc

    genomes = [random.Random(seed).randbytes(24) for seed in range(200_000)]
    texts = [str(totc.compile(genome)) for genome in genomes[:20_000]]
    print("\n| random genomes of 12 instructions, on 100 fuel | a second |\n|---|---|")
    for name, count, work in [
        ("`run_many`, bytes", len(genomes), lambda: totc.run_many(genomes, fuel=100, threads=1)),
        ("`run_many`, text", len(texts), lambda: totc.run_many(texts, fuel=100, threads=1)),
        ("a loop over `compile`", 500, lambda: [totc.compile(one).run(100, 1) for one in genomes[:500]]),
    ]:
        print(f"| {name} | {count / min(timeit.repeat(work, number=1, repeat=3)):,.0f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        engines(pathlib.Path(scratch))
    beside_deap()
    if importlib.util.find_spec("totc"):
        many()
