"""Grow programs from sequences and tables, and compile them.

>>> import totc
>>> answer = totc.evolve([1, 1, 2, 3, 5, 8, 13, 21, 34, 55])
>>> answer.next[:3]
[89, 144, 233]
>>> answer.compile().run(max_output=50).output[-1]
12586269025

Long calls release the GIL and obey Ctrl-C. Bad input raises `Error`, with the command line's message.
"""

from typing import TYPE_CHECKING, Any

from . import fiber, gene, mutato
from ._native import VERSION, Error, ParseError, UsageError
from ._support import Note
from .evolution import CasesAnswer, FitnessAnswer, Generation, Outputs, evolve_cases, evolve_fitness, run_many
from .mining import Mined, mine
from .program import CLGPProgram, Program, Run, compile
from .rule import Rule
from .sequence import Answer, evolve
from .table import Fit, Model, fit

if TYPE_CHECKING:
    from .estimators import CLGPClassifier, CLGPRegressor

__version__ = VERSION
__all__ = [
    "Answer",
    "CLGPClassifier",
    "CLGPProgram",
    "CLGPRegressor",
    "CasesAnswer",
    "Error",
    "Fit",
    "FitnessAnswer",
    "Generation",
    "Mined",
    "Model",
    "Note",
    "Outputs",
    "ParseError",
    "Program",
    "Rule",
    "Run",
    "UsageError",
    "compile",
    "evolve",
    "evolve_cases",
    "evolve_fitness",
    "fiber",
    "fit",
    "gene",
    "mine",
    "mutato",
    "run_many",
]


def _estimator(name: str) -> Any:
    """Imports scikit-learn only when it is needed, since that takes a second."""
    if name not in ("CLGPClassifier", "CLGPRegressor"):
        raise AttributeError(f"module 'totc' has no attribute {name!r}")
    from . import estimators

    return getattr(estimators, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:
    __getattr__ = _estimator
