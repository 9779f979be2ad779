"""The `totc` command, for those who installed it with pip."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line and returns its exit status."""
    # Python's own handler would run only after the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command_line(["totc", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
