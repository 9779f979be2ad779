"""Finding a program for a table, as `totc fit` does. `totc.estimators` does it in scikit-learn's way."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _columns, _native
from ._support import Record, StrPath, keywords, preformatted, spelled, warn

Task = Literal["classify", "regress", "exact"]
Cpu = Literal["cortex-m0", "cortex-m4", "rv32i", "rv32im"]
Unseen = Literal["refuse", "missing"]


class _Price(TypedDict, total=False):
    cpu: Cpu
    bytes: int
    cycles: int


class Point(_Price):
    """One program of the front of length against score."""

    instructions: int
    training: float
    held_out: float | None
    found_by: str
    words: list[str]
    tables: list[list[int]]
    max_error: float | None
    proved: bool


class Model(Record):
    """A fitted CLGP program, with all that it takes to apply it. `print` shows it as the command line does."""

    task: Task
    target: str
    inputs: list[str]
    inputs_read: list[str]
    """The inputs that the result depends on."""
    classes: list[str]
    words: list[str]
    """Plain CLGP, in which comparisons stand for any `tables`."""
    instructions: int
    program: str
    tables: list[list[int]]
    max_error: float | None
    """The greatest error on the inputs that were checked, in the target's units."""
    proved: bool
    """Whether `max_error` holds for every input in `ranges`."""
    cpu: Cpu | None = None
    bytes: int | None = None
    """With a `cpu`, the estimated size of the C function, with its tables and all that it links."""
    cycles: int | None = None
    ranges: dict[str, list[int]] | None = None
    evidence: Literal["rows", "tests", "table", "run", "solver"] | None = None
    """For a function: what its error was measured on. The last three are proofs."""
    tested: int | None = None
    """Short of a proof, on how many inputs."""
    memorised: bool = False
    """Whether it seems to have learnt its rows by heart."""
    formula: str
    formula_in_units: str | None
    """The formula over the table's own values, without the rounding, if it has a short form."""
    metric: Literal["accuracy", "r2"]
    training: float | None
    held_out: float | None
    found_by: str | None
    front: list[Point]
    """The best program of each length. See `pick`."""

    def __init__(self, native: _native.Model, text: str | None = None) -> None:
        super().__init__(text or native.json())
        self._native = native

    @staticmethod
    def load(path: StrPath) -> "Model":
        """Reads a file of `save` or of `totc fit --save`."""
        return Model(_native.Model.load(path))

    def save(self, path: StrPath) -> None:
        """Writes the file that `load` and `totc predict` read."""
        _native.write_file(path, self._native.text())

    def pick(self, words: int) -> "Model":
        """The model with the best program of the front that has at most so many words."""
        return Model(self._native.pick(spelled(words)))

    def pick_within(self, max_error: float) -> "Model":
        """The model with the cheapest program of the front whose error is at most this."""
        return Model(self._native.pick_within(max_error))

    def to_c_header(self, function: str = "predict") -> str:
        """The header for `to_c`."""
        return self._native.to_c_header(function)

    def to_c(self, function: str = "predict") -> str:
        """The source of a C function of this name, which needs no library."""
        return self._native.to_c(function)

    def predict(self, table: Any, unseen: Unseen = "refuse") -> NDArray[Any]:
        """Each row's label, as text, or its number.

        `table` is what `fit` takes, and its columns are matched by name. With `unseen="missing"`, a new category or
        a number outside the fixed-point range counts as a missing value.
        """
        numbers = self._apply(table, unseen, probabilities=False)[:, 0]
        if self.task == "classify":
            return np.array(self.classes)[numbers.astype(np.intp)]
        return numbers.astype(np.int64) if self.task == "exact" else numbers

    def probabilities(self, table: Any, unseen: Unseen = "refuse") -> NDArray[np.float64]:
        """For each row and each of `classes`, that class's share of the fitted rows with about the same result."""
        if self.task != "classify":
            raise _native.UsageError(f"probabilities need a model of classes, and this one's task is {self.task}")
        return self._apply(table, unseen, probabilities=True)[:, 1:]

    def _apply(self, table: Any, unseen: Unseen, probabilities: bool) -> NDArray[np.float64]:
        numbers, notes = self._native.predict(_columns.table(table), unseen, probabilities)
        warn(notes)
        return np.frombuffer(numbers, np.float64).reshape(-1, 1 + probabilities * len(self.classes))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_native": self._native.text()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _native=_native.Model.parse(state["_native"]))

    def __str__(self) -> str:
        return self._native.report()

    def __repr__(self) -> str:
        return f"<totc.{type(self).__name__}: {self.task} `{self.target}` in {self.instructions} words>"

    def _repr_html_(self) -> str:
        return preformatted(str(self))


class Fit(Model):
    """A model fresh from its search, with all the fields of `totc fit --json`."""

    solved: bool
    """Only for a function: whether the program is right, or within `max_error`, on every row."""
    counterexamples: int | None
    """With a specification, how many inputs refuted a program and joined the rows."""
    confusion: list[list[int]]
    """Only for "classify": how many rows have each true class (down) and each predicted one (across)."""
    rmse: float
    """Only for "regress"."""
    baseline: Point | None
    held_out_interval: list[float] | None
    """The 95% confidence interval of `held_out`."""
    refitted: bool
    """Whether the program was fitted again to all rows, after it had been chosen and scored."""
    training_rows: int
    held_out_rows: int
    end: Literal["finished", "time", "evaluations", "rounds"]
    rounds: int
    evaluations: int
    seconds: float
    seed: int

    def __init__(self, native: _native.Model, text: str, report: str, notes: list[str]) -> None:
        super().__init__(native, text)
        self._report = report
        self.notes = notes
        """Decisions about the table that you may want to overrule, such as a column that was left out."""

    def __str__(self) -> str:
        return self._report + "".join(f"\nnote: {note}" for note in self.notes)


def fit(
    table: Any = None,
    target: str | None = None,
    *,
    task: Task | None = None,
    time: float | None = 60,
    evaluations: float | None = None,
    rounds: int | None = None,
    seed: int | None = None,
    columns: Iterable[str] | None = None,
    ignore: Iterable[str] | None = None,
    categorical: Iterable[str] | None = None,
    scale: Mapping[str, str | float] | None = None,
    weights: str | None = None,
    class_weight: Mapping[Any, float] | Literal["balanced"] | None = None,
    holdout: float | None = None,
    max_words: int | None = None,
    spec: StrPath | None = None,
    ranges: Mapping[str, tuple[int, int]] | None = None,
    cpu: Cpu | None = None,
    optimize: Literal["size", "speed"] | None = None,
    max_error: float | None = None,
    clamp: bool = False,
    islands: int | None = None,
    threads: int | None = None,
    checkpoint: StrPath | None = None,
) -> Fit:
    """Finds a short branch-free program that computes one column of a table from the others.

    >>> pairs = [(a, b) for a in range(-9, 9) for b in range(-9, 9)]
    >>> a, b = zip(*pairs)
    >>> model = fit({"a": a, "b": b, "larger": [max(pair) for pair in pairs]}, task="exact")
    >>> model.predict({"a": [3, 500], "b": [70, -1]}).tolist()
    [70, 500]
    >>> tenth = fit(spec="x / 10", ranges={"x": (0, 65535)}, cpu="cortex-m0", rounds=1)
    >>> tenth.formula, tenth.bytes, tenth.proved
    ('result = (x * 52429) >> 19', 12, True)

    Args:
        table: A data frame, an Arrow table, a dict of columns, or the path of a file such as CSV or a workbook.
        target: The column to predict. By default the last.
        task: By default "classify" or "regress", as the target suggests. "exact" wants every row right.
        time: Stop after this many seconds; `None` for no limit.
        evaluations: Stop after the round in which this many candidates have been tried.
        rounds: Stop after this many rounds.
        seed: With a budget of evaluations or rounds, this alone decides the result. By default a fresh one.
        columns: Use only these columns as inputs.
        ignore: Leave these columns out.
        categorical: These columns hold categories, even where they look like numbers. So do a data frame's own.
        scale: Codes set by hand, by column: "raw", "linear", "log", "rank", or a power of ten to multiply by.
        weights: The column that says how much each row counts.
        class_weight: How much each label's rows count, or "balanced" to make all classes count alike.
        holdout: The share of the rows that is kept from the search, to score it on. By default 0.2; for a function, 0.
        max_words: The longest program that may be built. By default 256; for a function, any.
        spec: In place of a table, what to compute: a C expression, or the path of a C file or a CLGP file.
        ranges: The least and the greatest value of the specification's variables, by name.
        cpu: Weigh programs by what they cost on this processor, and let them use constant tables.
        optimize: What to make small there. By default "size".
        max_error: Find the cheapest program that is within this of the target on every row.
        clamp: Make the program take an input outside its range for the nearest end.
        islands: Populations that evolve side by side.
        threads: By default one for each core. The result does not depend on it.
        checkpoint: Keep the search's state in this file, and go on from it when it exists.
    """
    options = keywords(**{name: value for name, value in locals().items() if name != "table"})
    for name, pairs in [("scale", scale), ("class_weight", class_weight)]:
        if isinstance(pairs, Mapping):
            options[name] = [f"{_columns.text(name, key)}={value}" for key, value in pairs.items()]
    options["ranges"] = [f"{name}={spelled(low)}..{spelled(high)}" for name, (low, high) in (ranges or {}).items()]
    options["clamp"] = [str(bool(clamp))]
    if (table is None) == (spec is None):
        raise _native.UsageError("fit takes either a table or a spec")
    if spec is not None:
        _native.check_outputs([] if checkpoint is None else [checkpoint], [spec])
        return Fit(*_native.fit(None, options))
    if isinstance(table, Mapping) or hasattr(table, "columns"):
        options["categorical"] += [name for name, cells in _columns.named(table) if _columns.is_categorical(cells)]
    elif checkpoint is not None and isinstance(table, str | os.PathLike):
        _native.check_outputs([checkpoint], [table])
    return Fit(*_native.fit(_columns.table(table), options))
