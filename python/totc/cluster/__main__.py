"""`python -m totc.cluster`."""

import argparse
import contextlib
import logging
import os
import pathlib
import re
import signal
import sys
import warnings
from typing import Any

from .. import _native
from .._support import Note
from ._batch import entries
from ._mine import mine
from ._results import encode
from ._search import evolve

_EXAMPLES = """\
examples:
  python -m totc.cluster --batch stripped.gz --terms 20 --time 5 --output results.jsonl
  python -m totc.cluster "1, 1, 2, 2, 4, 2, 6, 4, 6, 4, 10, 4" --time 600 --scheduler tcp://HOST:8786
  python -m totc.cluster --mine stripped.gz --save mine.rules --time 3600 --checkpoint mining"""

# These go to the search as they are typed, so that totc's own parsers read them.
_SEARCH_OPTIONS = {
    "time": ("SECONDS", "stop each search after this long (default: 60)"),
    "evaluations": ("N", "stop after the round in which this many candidates have been tried"),
    "rounds": ("N", "stop after this many rounds"),
    "seed": ("N", "decides everything that is random (default: the earlier run's, or a fresh one)"),
    "terms": ("N", "show the search only the first N terms; the rest judge the answer"),
    "predict": ("N", "how many next terms to give (default: 10)"),
    "strategy": ("NAME", "auto (default), grow or, for a batch, classic"),
    "ops": ("LIST", "use only these instructions"),
    "fuel": ("N", "the fuel within which a program must print the terms"),
    "islands": ("N", "populations that evolve side by side (default: 8)"),
    "memory": ("SIZE", "the most memory for each search, such as 500M or 4G (default: 1G)"),
    "encoding": ("NAME", "that of a file which is neither UTF-8 nor UTF-16 (default: windows-1252)"),
    "checkpoint": ("FILE", "keep one search's state in this file, and go on from it when it exists"),
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m totc.cluster",
        description="Spreads `totc evolve` or `totc mine` over a Dask cluster. Results are JSON lines.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("target", nargs="?", metavar="TARGET", help="one sequence, as for `totc evolve`")
    what.add_argument("--batch", metavar="FILE", help="every line of an OEIS `stripped` file, or of a list")
    what.add_argument("--mine", metavar="FILE", help="such a list, as for `totc mine`")
    parser.add_argument("--save", metavar="FILE", help="with --mine, where the library goes")
    parser.add_argument("--oeis", metavar="FILE", help="the `stripped` file for an A-number, and for relations")
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, and skip what it holds already")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: start a local cluster)")
    parser.add_argument("--workers", metavar="N", type=int, help="the local cluster's size (default: all cores)")
    parser.add_argument("--json", action="store_true", help="print the results even with --output")
    parser.add_argument("-q", "--quiet", action="store_true", help="print no progress and no notes")
    search = parser.add_argument_group("the search")
    for name, (metavar, text) in _SEARCH_OPTIONS.items():
        search.add_argument(f"--{name}", metavar=metavar, help=text)
    search.add_argument("--start", metavar="FILE", type=pathlib.Path, action="append", help="a guess (repeatable)")
    search.add_argument("--library", metavar="FILE", action="append", help="a library of rules (repeatable)")
    search.add_argument("--no-library", action="store_const", const=True, help="do without the built-in library")
    return parser


def _mine(args: argparse.Namespace, options: dict[str, Any]) -> int:
    known = {"time", "evaluations", "rounds", "seed", "checkpoint", "library", "no_library"}
    if others := (options.keys() - known) | {name for name in ("oeis", "output") if getattr(args, name)}:
        raise _native.UsageError(f"--{min(others)} does not go with --mine")
    fields = mine(args.mine, args.save, scheduler=args.scheduler, workers=args.workers, **options).to_dict()
    print(encode({name: value for name, value in fields.items() if name != "curve"}))
    return 0


def _run(args: argparse.Namespace) -> int:
    names = (*_SEARCH_OPTIONS, "start", "library", "no_library")
    options = {name: value for name in names if (value := getattr(args, name)) is not None}
    if (args.mine is None) != (args.save is None):
        raise _native.UsageError("--mine and --save go together")
    if args.mine is not None:
        return _mine(args, options)
    if args.batch is not None and args.checkpoint:
        raise _native.UsageError("--checkpoint is for one sequence; a batch goes on from its --output")

    def results() -> Any:
        if args.batch is not None:
            yield from entries(args.batch, args.output, args.scheduler, args.workers, {**options, "oeis": args.oeis})
        else:
            cluster = {"scheduler": args.scheduler, "workers": args.workers}
            yield evolve(args.target, args.output, oeis=args.oeis, **cluster, **options).to_dict()

    prints = args.output is None or args.json
    watched = sys.stderr.isatty() and not args.quiet and not (prints and sys.stdout.isatty())
    lines = solved = bad = seed = 0
    with contextlib.closing(results()) as stream:
        for entry in stream:
            lines, solved, bad, seed = lines + 1, solved + entry["solved"], bad + ("error" in entry), entry["seed"]
            if "error" in entry:
                print(entry["error"], file=sys.stderr)
            if prints:
                print(encode(entry), flush=True)
            if watched:
                print(f"solved {solved:,} of {lines - bad:,}", end="\r", file=sys.stderr, flush=True)
    if lines == 0:
        raise _native.Error(f"{args.batch} holds no sequences")
    if not args.quiet:
        unread = f"; {bad:,} could not be read" if bad else ""
        print(f"solved {solved:,} of {lines - bad:,}{unread}; seed {seed}", file=sys.stderr)
    return 1 if bad else 3 if solved < lines else 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"note: {message}", file=sys.stderr)


def main() -> int:
    """Runs the command, and returns an exit status that means what `totc evolve`'s does."""
    # A first term such as -1 would be taken for an option.
    args = _parser().parse_args([re.sub(r"^-(?=\d+[,; ])", "\N{MINUS SIGN}", word) for word in sys.argv[1:]])
    # Dask logs tracebacks for what is reported below in one line.
    logging.disable()
    warnings.showwarning = _show_warning
    warnings.simplefilter("ignore" if args.quiet else "always", Note)
    try:
        return _run(args)
    except _native.Error as error:
        print(error if isinstance(error, _native.ParseError) else f"totc: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, _native.UsageError) else 1
    except KeyboardInterrupt:
        if not args.quiet and (args.checkpoint or (args.output and args.batch)):
            print("interrupted; the same command goes on from here", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


if __name__ == "__main__":
    sys.exit(main())
