"""The loopsynth command, with one more option than the native one: --scheduler."""

import argparse
import os
import signal
import sys
from contextlib import ExitStack

from . import _core
from ._cluster import executor_for

SCHEDULER_HELP = "With --scheduler ADDRESS, searches, fronts, maps and yield runs use Dask workers."


def _reserve_standard_streams() -> None:
    """A socket that took the number of a closed standard stream would receive what is printed."""
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
        pass
    os.close(descriptor)


def main() -> int:
    _reserve_standard_streams()
    parser = argparse.ArgumentParser(prog="loopsynth", add_help=False, allow_abbrev=False)
    parser.add_argument("--scheduler")
    own, words = parser.parse_known_args()
    with ExitStack() as stack:
        # Outside the command itself there is nothing to save, so Ctrl-C ends the process at once.
        stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_DFL))
        executor = None
        if own.scheduler is not None:
            try:
                from distributed import Client

                executor = executor_for(stack.enter_context(Client(own.scheduler)))
            except ImportError:
                print("loopsynth: --scheduler needs loopsynth[cluster]", file=sys.stderr)
                return 2
            except (OSError, ValueError) as error:
                print(f"loopsynth: cannot use the scheduler: {error}", file=sys.stderr)
                return 3
        run = _core.Run(0, None, "", None, executor)
        status = _core.command_line([os.fsencode(word) for word in words], run)
    if {"-h", "--help"} & set(words):
        print(SCHEDULER_HELP)
    return status


if __name__ == "__main__":
    sys.exit(main())
