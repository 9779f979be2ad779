"""scikit-learn estimators whose model is a short branch-free integer program."""

import numbers
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import check_array, check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _columns, _native
from .table import Fit, Task, Unseen, fit

if TYPE_CHECKING:
    from typing_extensions import Self

_PARAMETERS = """
    Missing values, text columns and categories need no preparing, and numbers need no scaling.

    Parameters
    ----------
    evaluations : int or None, default=1_000_000
        Stop after the round in which this many programs have been tried. More find better ones.
    time : float or None, default=None
        Stop after this many seconds. The result then depends on the machine.
    max_words : int, default=256
        The longest program.
    categorical : list of str or int, default=None
        Columns whose numbers are categories. Those that a data frame marks as such need not be listed.
    scale : dict, default=None
        Codes set by hand, by column: "raw", "linear", "log", "rank", or a power of ten to multiply by.
    unseen : {"missing", "refuse"}, default="missing"
        What `predict` does with a new category, or a number outside the fixed-point range: it warns and takes it
        as a missing value, or raises an error.
    islands : int, default=8
        Populations that evolve side by side.
    n_jobs : int or None, default=None
        Threads; `None` and -1 mean one for each core, -2 all but one, and so on. The result does not depend on it.
    random_state : int, RandomState or None, default=None
        The seed.{own}

    Attributes
    ----------
    model_ : totc.Fit
        The program, with its `formula`, its `front` and the `notes` on the table. It can be saved for `totc predict`.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only when `X` has names for its columns.
    """
_CLASS_WEIGHT = """
    class_weight : dict or "balanced", default=None
        How much each label's rows count; "balanced" makes all classes count alike."""


class _Estimator(BaseEstimator):
    model_: Fit

    def __init__(
        self,
        evaluations: float | None = 1_000_000,
        *,
        time: float | None = None,
        max_words: int = 256,
        categorical: Sequence[str | int] | None = None,
        scale: Mapping[str | int, str | float] | None = None,
        unseen: Unseen = "missing",
        islands: int = 8,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.evaluations = evaluations
        self.time = time
        self.max_words = max_words
        self.categorical = categorical
        self.scale = scale
        self.unseen = unseen
        self.islands = islands
        self.n_jobs = n_jobs
        self.random_state = random_state

    def to_c(self, function: str = "predict") -> str:
        """The source of a C function of this name, which needs no library and gives what `predict` gives."""
        check_is_fitted(self)
        return self.model_.to_c(function)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        tags.non_deterministic = self.time is not None
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def _inputs(self, X: Any, y: Any = "no_validation", *, reset: bool) -> list[tuple[str, Any]]:
        """The columns of `X` by name. A data frame is not made into one array, which would lose its types."""
        if not hasattr(X, "columns"):
            X = np.array(X, dtype=object) if isinstance(X, list) and np.asarray(X).dtype.kind == "U" else X
            checked = check_array(X, dtype=None, ensure_all_finite=False, ensure_min_samples=1 + reset, estimator=self)
            X = X if np.ma.isMaskedArray(X) else checked
        validate_data(self, X, y, reset=reset, skip_check_array=True)
        names = getattr(self, "feature_names_in_", [f"x{at}" for at in range(self.n_features_in_)])
        return list(zip(names, _columns.split(X), strict=True))

    def _checked(self, X: Any, y: Any, dtype: Any) -> tuple[list[tuple[str, Any]], str, NDArray[Any]]:
        """The inputs, a name for the target that none of them has, and its values."""
        inputs, name = self._inputs(X, y, reset=True), str(getattr(y, "name", None) or "y")
        while name in dict(inputs):
            name += "_"
        if np.ma.is_masked(y):
            raise _native.Error("y has masked values; leave those rows out")
        y = column_or_1d(check_array(y, dtype=dtype, ensure_2d=False, input_name="y", estimator=self), warn=True)
        check_consistent_length(X, y)
        return inputs, name, y

    def _fit(self, inputs: list[tuple[str, Any]], target: _columns.Column, task: Task, weights: Any) -> None:
        if self.evaluations is None and self.time is None:
            raise _native.UsageError("the search needs a budget: give `evaluations` or `time`")
        listed = [self.categorical] if isinstance(self.categorical, str) else self.categorical
        names: dict[str | int, str] = {at: name for at, (name, _) in enumerate(inputs)}
        categorical = [names.get(name, str(name)) for name in ([] if listed is None else listed)]
        seed: Any = self.random_state
        # This is longer than any other column's name.
        weight_name = None if weights is None else "sample_weight" + "_" * max(map(len, [*dict(inputs), target[0]]))
        weighing = [] if weight_name is None else [_columns.column(weight_name, weights)]
        threads = self.n_jobs
        if threads is not None and threads < 0:
            threads = None if threads == -1 else max(1, (os.cpu_count() or 1) + 1 + threads)
        self.model_ = fit(
            _native.Table([*(_columns.column(*pair) for pair in inputs), *weighing, target]),
            task=task,
            time=self.time,
            evaluations=self.evaluations,
            seed=int(seed if isinstance(seed, numbers.Integral) else check_random_state(seed).randint(10**9)),
            categorical=categorical + [name for name, cells in inputs if _columns.is_categorical(cells)],
            scale={names.get(name, str(name)): code for name, code in (self.scale or {}).items()},
            weights=weight_name,
            holdout=0,
            max_words=self.max_words,
            islands=self.islands,
            threads=threads,
        )

    def _apply(self, X: Any, probabilities: bool = False) -> NDArray[np.float64]:
        check_is_fitted(self)
        table = _native.Table([_columns.column(*pair) for pair in self._inputs(X, reset=False)])
        return self.model_._apply(table, self.unseen, probabilities)


def _weights(sample_weight: ArrayLike | None, rows: int) -> NDArray[np.float64] | None:
    if sample_weight is None:
        return None
    weights = np.asarray(sample_weight, dtype=np.float64)
    if weights.shape not in [(), (rows,)]:
        raise _native.Error(f"sample_weight has the shape {weights.shape}, and there are {rows} rows")
    return np.broadcast_to(weights, rows)


class CLGPClassifier(ClassifierMixin, _Estimator):
    """A classifier that is a short branch-free integer program."""

    __doc__ = f"{__doc__}\n{_PARAMETERS.replace('{own}', _CLASS_WEIGHT)}classes_ : ndarray"

    def __init__(
        self,
        evaluations: float | None = 1_000_000,
        *,
        time: float | None = None,
        max_words: int = 256,
        categorical: Sequence[str | int] | None = None,
        scale: Mapping[str | int, str | float] | None = None,
        unseen: Unseen = "missing",
        islands: int = 8,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = None,
        class_weight: Mapping[Any, float] | Literal["balanced"] | None = None,
    ) -> None:
        super().__init__(
            evaluations,
            time=time,
            max_words=max_words,
            categorical=categorical,
            scale=scale,
            unseen=unseen,
            islands=islands,
            n_jobs=n_jobs,
            random_state=random_state,
        )
        self.class_weight = class_weight

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> "Self":
        """Searches for a program that predicts the labels `y` from the rows of `X`."""
        inputs, name, y = self._checked(X, y, dtype=None)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise _native.Error("y has only one class, and a classifier needs at least two")
        labels = [str(label) or '""' for label in self.classes_]
        # Numbers keep their order as classes, which helps a search. Past 2**53 they are no longer told apart.
        are_numbers = y.dtype.kind in "iuf" and np.abs(y.astype(float)).max() < 2**53
        weights = _weights(sample_weight, len(y))
        if self.class_weight is not None:
            weights = compute_sample_weight(self.class_weight, y) * (1 if weights is None else weights)
        self._fit(inputs, (name, [labels[code] for code in codes], not are_numbers), "classify", weights)
        self._places = np.array([labels.index(label) for label in self.model_.classes])
        return self

    def predict(self, X: Any) -> NDArray[Any]:
        """The label of each row."""
        chosen = self._apply(X)[:, 0].astype(np.intp)
        return np.asarray(self.classes_[self._places[chosen]])

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """For each row and each of `classes_`, that class's share of the fitted rows with about the same result."""
        results = self._apply(X, probabilities=True)
        shares, chosen = results[:, 1:], (np.arange(len(results)), results[:, 0].astype(np.intp))
        # scikit-learn wants the predicted class to be the likeliest, which in a thin band of rows it need not be.
        own, shares[chosen] = shares[chosen], 0
        shares[chosen] = np.maximum(own, shares.max(axis=1) + 1e-9)
        return np.asarray((shares / shares.sum(axis=1, keepdims=True))[:, np.argsort(self._places)])


class CLGPRegressor(RegressorMixin, _Estimator):
    """A regressor that is a short branch-free fixed-point program."""

    __doc__ = f"{__doc__}\n{_PARAMETERS.replace('{own}', '')}"

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> "Self":
        """Searches for a program that predicts the numbers `y` from the rows of `X`."""
        inputs, name, y = self._checked(X, y, dtype=[np.float64, np.float32])
        self._fit(inputs, _columns.column(name, y), "regress", _weights(sample_weight, len(y)))
        return self

    def predict(self, X: Any) -> NDArray[np.float64]:
        """The number for each row."""
        return self._apply(X)[:, 0]
