"""Searches spread over a Dask cluster, with the results that one machine gives for the same seed and work budget.

`evolve_batch` deals out many sequences, `evolve` the work of one, and `mine` that of mining a list.
`python -m totc.cluster` runs each.
"""

import importlib.util

if importlib.util.find_spec("distributed") is None:
    raise ModuleNotFoundError('totc.cluster needs Dask: pip install "totc[cluster]"', name="distributed")

from ._batch import evolve_batch
from ._mine import mine
from ._search import evolve

__all__ = ["evolve", "evolve_batch", "mine"]
