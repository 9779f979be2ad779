"""Fiber worlds: rings of 16-bit cells that rewrite one another, as NumPy arrays."""

import json
import operator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._support import Record, StrPath, keywords, warn


class World:
    r"""A ring of cells, made from a row of integers from 0 to 65535. It runs exactly as `totc fiber run` does.

    >>> world = World.parse("add +1, +2\n0000\n0003", size=100)
    >>> world.history(3, window=slice(1, 3)).tolist()
    [[0, 3], [3, 3], [6, 3], [9, 3]]
    >>> world[2] = 100
    >>> int(world.step().cells[1])
    109
    """

    seed: int | None = None
    """The seed that `random` or `mutate` used last."""

    def __init__(self, cells: ArrayLike | _native.World) -> None:
        self._native = cells if isinstance(cells, _native.World) else _native.World(_row(cells).tobytes())

    @classmethod
    def random(cls, size: int, density: float, seed: int | None = None) -> "World":
        """A ring in which each cell is random with probability `density`, and otherwise zero."""
        native, used = _native.World.random(keywords(size=size, density=density, seed=seed))
        world = cls(native)
        world.seed = used
        return world

    @classmethod
    def parse(cls, source: str, size: int | None = None) -> "World":
        """Assembles `.fib` text into a ring of `size` cells, or of the text's own size."""
        return cls(_native.World.parse(source, keywords(size=size)))

    @classmethod
    def load(cls, path: StrPath, size: int | None = None) -> "World":
        """Like `parse`, for a file."""
        return cls(_native.World.load(path, keywords(size=size)))

    def save(self, path: StrPath) -> None:
        """Writes a `.fib` file from which the world can go on exactly."""
        _native.write_file(path, self._native.source())

    @property
    def cells(self) -> NDArray[np.uint16]:
        """A read-only copy of the cells. To write one, use `world[at] = value`."""
        cells = np.asarray(self)
        cells.flags.writeable = False
        return cells

    @property
    def time(self) -> int:
        """How many timesteps have passed."""
        return self._native.time()

    @property
    def fate(self) -> dict[str, Any]:
        """Its `state`, "changing", "still" or "repeating", with `since` and `period` where they apply."""
        return dict(json.loads(self._native.fate()[0]))

    def step(self, steps: float = 1, *, threads: int | None = None) -> "World":
        """Runs so many timesteps, and returns the world. After Ctrl-C it is at a whole timestep, `time`."""
        self._native.run(keywords(steps=steps, threads=threads), 0, 0)
        return self

    def mutate(self, rate: float, seed: int | None = None) -> "World":
        """From here on, each cell has one bit flipped after each timestep with probability `rate`."""
        self.seed = self._native.mutate(keywords(rate=rate, seed=seed))
        return self

    def record(
        self,
        steps: float,
        *,
        png: StrPath | None = None,
        stats: StrPath | None = None,
        plot: StrPath | None = None,
        every: int | None = None,
        window: slice | None = None,
    ) -> "World":
        """Runs like `step`, and writes a picture of `window`, the census as CSV, and its chart as SVG."""
        self._native.record([png, stats, plot], keywords(steps=steps, every=every), *self._bounds(window))
        return self

    def history(
        self, steps: float, *, every: int = 1, window: slice | None = None, threads: int | None = None
    ) -> NDArray[np.uint16]:
        """Runs like `step`, and returns the cells in `window` as rows: now, and after `every` so many timesteps."""
        start, end = self._bounds(window)
        rows = self._native.run(keywords(steps=steps, every=every, threads=threads), start, end)
        return np.frombuffer(rows, np.uint16).reshape(-1, end - start)

    def _bounds(self, window: slice | None) -> tuple[int, int]:
        start, end, stride = (window or slice(None)).indices(len(self))
        if start >= end or stride != 1:
            raise _native.UsageError("`window` must be a slice of neighbouring cells, such as slice(100, 200)")
        return start, end

    def __len__(self) -> int:
        return self._native.size()

    def __getitem__(self, at: Any) -> Any:
        if not isinstance(at, int | np.integer):
            return self.cells[at]
        start = self._place(at)
        return int(np.frombuffer(self._native.cells(start, start + 1), np.uint16)[0])

    def __setitem__(self, at: SupportsIndex | slice, value: ArrayLike) -> None:
        """Writes numbers, or one cell as the assembler spells it, such as "mov +3, +1"."""
        places = range(len(self))[at] if isinstance(at, slice) else [self._place(at)]
        cells = _row(np.atleast_1d(_native.World.assemble_cell(value) if isinstance(value, str) else value))
        for place, cell in zip(places, np.broadcast_to(cells, len(places)).tolist(), strict=True):
            self._native.set(place, cell)

    def _place(self, at: SupportsIndex) -> int:
        if not -len(self) <= operator.index(at) < len(self):
            raise IndexError(f"there is no cell {at}: the last is {len(self) - 1}")
        return operator.index(at) % len(self)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a world's cells can only be copied")
        return np.asarray(np.frombuffer(self._native.cells(0, len(self)), np.uint16), dtype=dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).parse, (self._native.source(),), {"seed": self.seed}

    def __repr__(self) -> str:
        return f"<totc.fiber.World of {len(self):,} cells at timestep {self.time:,}: {self._native.fate()[1]}>"


class Machine(Record):
    """A `world` that runs a brainfuck program, with the cells that `totc fiber compile --json` names."""

    size: int
    input: list[int]
    output: list[int]
    done: int
    written: int | None
    text: list[int] | None

    def __init__(self, world: World, layout: str) -> None:
        super().__init__(layout)
        self.world = world

    @property
    def end(self) -> str | None:
        """Either "finished" or "out_of_tape", once the program has ended."""
        return self.world._native.finish(self._json, {})[0]

    def run(self, steps: float = 10_000_000) -> bytes:
        """Runs the world until the program ends, or for so many timesteps, and returns all that it has written."""
        end, written, dropped = self.world._native.finish(self._json, keywords(steps=steps))
        if end == "out_of_tape":
            raise _native.Error(f"the program ran out of tape, having written {written!r}")
        warn([f"{dropped:,} more bytes found no room; raise `outputs`"] if dropped else [])
        warn([f"the program has not ended after {self.world.time:,} timesteps"] if end is None else [])
        return written

    def __repr__(self) -> str:
        return f"<totc.fiber.Machine of {self.size:,} cells at timestep {self.world.time:,}>"


def compile(
    source: str,
    input: bytes = b"",
    *,
    tape: int = 64,
    inputs: int | None = None,
    outputs: int = 64,
    interpreter: bool = False,
) -> Machine:
    """Turns brainfuck text into a world, or lays it behind the one fixed `interpreter`.

    >>> compile(",>,[<+>-]<.", bytes([20, 22])).run()
    b'*'
    """
    room = keywords(tape=tape, inputs=inputs, outputs=outputs)
    native, layout = _native.World.brainfuck(source, bytes(memoryview(input)), interpreter, room)
    return Machine(World(native), layout)


def transfer(block: ArrayLike) -> tuple[World, int]:
    """A world of 1,000,000 cells that moves `block` from cell 0 to cell 500,000, and the timesteps that this takes."""
    cells = _row(block)
    if (cells > 0x7FFF).any():
        raise _native.Error("a block's values go up to 0x7fff, since larger ones would run")
    native, steps = _native.World.transfer(keywords(length=len(cells)))
    world = World(native)
    world[: len(cells)] = cells
    return world, steps


def _row(cells: ArrayLike) -> NDArray[np.uint16]:
    row = np.asarray(cells)
    if row.ndim != 1 or (row.size and (row.dtype.kind not in "iu" or row.min() < 0 or row.max() > 0xFFFF)):
        raise _native.Error("cells must be one row of integers from 0 to 65535")
    return row.astype(np.uint16)
