"""From arrays and data frames to the extension's tables."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._support import spelled

Column: TypeAlias = tuple[str, bytes | list[str], bool]


def column(name: str, cells: Any) -> Column:
    """Numbers stay numbers. Anything else crosses as text, with whatever is missing as an empty cell."""
    if _is_arrow(cells):
        # NumPy would make floats of large integers that have a gap among them.
        is_plain = str(cells.type).startswith(("float", "double", "timestamp"))
        cells = cells.to_numpy(zero_copy_only=False) if is_plain else np.array(cells.to_pylist(), dtype=object)
    values = np.asarray(cells)
    if values.ndim != 1 or values.dtype.kind == "c":
        raise _native.Error(f"column `{name}` must hold one real number or one text in each row")
    masked = np.ma.getmaskarray(cells) if np.ma.isMaskedArray(cells) else np.zeros(len(values), bool)
    if values.dtype == np.float32:
        # Widening would make 0.1 into 0.10000000149, and the model's scale would follow the noise.
        values = values.astype(str).astype(np.float64)
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "D")
    if values.dtype.kind == "M":
        days = np.datetime_as_string(values.astype("datetime64[us]"), unit="us")
        return name, np.where(masked | np.isnat(values), "", days).tolist(), False
    if values.dtype.kind in "biuf" and not _has_long_integers(cells, values):
        return name, np.where(masked, np.nan, values.astype(np.float64)).tobytes(), False
    # NumPy has just made all text of a list with a NaN in it, or floats of integers with a gap.
    values = np.asarray(cells.to_list() if hasattr(cells, "to_list") else cells, dtype=object)
    texts = [
        "" if hidden or _is_missing(cell) else text(name, cell) for cell, hidden in zip(values, masked, strict=True)
    ]
    return name, texts, False


def _is_arrow(data: Any) -> bool:
    return type(data).__module__.startswith("pyarrow")


def _has_long_integers(cells: Any, values: NDArray[Any]) -> bool:
    """Whether they are, or may have been, integers that a float cannot tell apart."""
    are_floats = str(getattr(cells, "dtype", "")).lower().startswith(("float", "double"))
    return not are_floats and bool((np.abs(values.astype(np.float64)) >= 2**53).any())


def _is_missing(cell: Any) -> bool:
    """`pd.NA` and `np.ma.masked` answer a comparison with themselves; NaN and NaT differ from themselves."""
    differs = cell != cell
    return cell is None or (bool(differs) if isinstance(differs, bool | np.bool_) else differs is cell)


def text(name: str, cell: object) -> str:
    """A cell of the column `name` as a file would hold it."""
    if isinstance(cell, dict | list | set | tuple):
        raise TypeError(f"in column `{name}`, an argument must be a string or a real number, not {cell!r}")
    return str(int(cell)) if isinstance(cell, bool | np.bool_) else spelled(cell)


def split(data: Any) -> list[Any]:
    """The columns of a data frame or a matrix, each with its own type."""
    if hasattr(data, "iloc"):
        return [data.iloc[:, at] for at in range(data.shape[1])]
    if _is_arrow(data):
        return list(data.columns)
    if hasattr(data, "columns"):
        return [data[name] for name in data.columns]
    return list(np.asanyarray(data).T if np.ma.isMaskedArray(data) else np.asarray(data).T)


def is_categorical(cells: Any) -> bool:
    """Whether a data frame says that this column holds categories."""
    kind = cells.type if _is_arrow(cells) else getattr(cells, "dtype", "")
    return str(kind).lower().startswith(("categor", "enum", "dictionary"))


def named(data: Any) -> list[tuple[str, Any]]:
    """The columns of a data frame or a mapping, with their names."""
    if isinstance(data, Mapping):
        return [(str(name), cells) for name, cells in data.items()]
    if hasattr(data, "columns"):
        return list(zip(map(str, data.column_names if _is_arrow(data) else data.columns), split(data), strict=True))
    raise TypeError(f"a table is a file's path, a data frame or a dict of columns, not a {type(data).__name__}")


def table(data: Any) -> _native.Table:
    """A file, a data frame or a mapping from names to columns."""
    if isinstance(data, _native.Table):
        return data
    if isinstance(data, str | os.PathLike):
        return _native.Table.read(data)
    return _native.Table([column(name, cells) for name, cells in named(data)])
