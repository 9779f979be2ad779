"""What the modules share: options on their way in, and results on their way out."""

import html
import json
import os
import sys
import warnings
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

StrPath: TypeAlias = str | os.PathLike[str]
Keywords: TypeAlias = dict[str, list[str]]


class Note(UserWarning):
    """What the command line would print as a note, such as that a line was taken for a heading."""


def warn(notes: Iterable[str]) -> None:
    """Gives each note as a warning, at the line that called this package."""
    package, frame, level = os.path.dirname(__file__), sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package + os.sep):
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, Note, stacklevel=level)


def spelled(value: object) -> str:
    """A value as it would be typed on the command line, where `1e6` is a whole number."""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    return str(int(value) if isinstance(value, float | np.floating) and float(value).is_integer() else value)


def keywords(**options: object) -> Keywords:
    """Options as the extension takes them."""

    def values(option: object) -> Iterable[object]:
        if isinstance(option, Iterable) and not isinstance(option, str):
            return option
        return [] if option is None else [option]

    return {name: [spelled(value) for value in values(option)] for name, option in options.items()}


def preformatted(text: str) -> str:
    """Text as HTML that keeps its layout."""
    return f"<pre>{html.escape(text.rstrip())}</pre>"


class Record:
    """A result whose attributes are the fields of the command line's JSON."""

    def __init__(self, text: str) -> None:
        self._json = text
        vars(self).update(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """The fields, as `--json` gives them."""
        return dict(json.loads(self._json))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(json.dumps(self.to_dict(), sort_keys=True))
