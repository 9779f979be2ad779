"""From arrays and data frames to the extension's tables."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._support import spelled

Column: TypeAlias = tuple[str, bytes | list[str], bool]


def column(name: str, cells: Any) -> Column:
    """Numbers stay numbers. Anything else crosses as text, with `None` and NaN as empty cells."""
    values = np.asarray(cells)
    if values.ndim != 1 or values.dtype.kind == "c":
        raise _native.Error(f"column `{name}` must hold one real number or one text in each row")
    if values.dtype == np.float32:
        # Widening would make 0.1 into 0.10000000149, and the model's scale would follow the noise.
        values = values.astype(str).astype(np.float64)
    if values.dtype.kind in "biuf":
        return name, values.astype(np.float64).tobytes(), False
    # A list that mixes text with NaN has just been made all text.
    values = np.asarray(cells, dtype=object)
    missing = np.asarray(cells.isna()) if hasattr(cells, "isna") else [cell is None or cell != cell for cell in values]
    return name, ["" if absent else _text(name, cell) for cell, absent in zip(values, missing, strict=True)], False


def _text(name: str, cell: object) -> str:
    if isinstance(cell, dict | list | set | tuple):
        raise TypeError(f"in column `{name}`, an argument must be a string or a real number, not {cell!r}")
    return str(int(cell)) if isinstance(cell, bool | np.bool_) else spelled(cell)


def split(data: Any) -> list[Any]:
    """The columns of a data frame or a matrix, each with its own type."""
    if hasattr(data, "iloc"):
        return [data.iloc[:, at] for at in range(data.shape[1])]
    if hasattr(data, "columns"):
        return [data[name] for name in data.columns]
    return list(np.asarray(data).T)


def is_categorical(cells: Any) -> bool:
    """Whether a data frame says that this column holds categories."""
    return str(getattr(cells, "dtype", "")).lower().startswith(("categor", "enum"))


def named(data: Any) -> list[tuple[str, Any]]:
    """The columns of a data frame or a mapping, with their names."""
    if isinstance(data, Mapping):
        return [(str(name), cells) for name, cells in data.items()]
    if hasattr(data, "columns"):
        return list(zip(map(str, data.columns), split(data), strict=True))
    raise TypeError(f"a table is a file's path, a data frame or a dict of columns, not a {type(data).__name__}")


def table(data: Any) -> _native.Table:
    """A file, a data frame or a mapping from names to columns."""
    if isinstance(data, _native.Table):
        return data
    if isinstance(data, str | os.PathLike):
        return _native.Table.read(data)
    return _native.Table([column(name, cells) for name, cells in named(data)])
