"""The loopsynth command, with one more option than the native one: --scheduler."""

import argparse
import signal
import sys
from contextlib import ExitStack

from . import _core
from ._cluster import executor_for

SCHEDULER_HELP = "With --scheduler ADDRESS, searches, fronts, maps and yield runs use Dask workers."


def main() -> int:
    parser = argparse.ArgumentParser(prog="loopsynth", add_help=False, allow_abbrev=False)
    parser.add_argument("--scheduler")
    own, words = parser.parse_known_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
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
        status = _core.command_line(words, _core.Run(0, None, "", None, executor))
    if {"-h", "--help"} & set(words):
        print(SCHEDULER_HELP)
    return status


if __name__ == "__main__":
    sys.exit(main())
