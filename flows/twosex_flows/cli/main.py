"""The entry point: runs a command, and turns its errors into words and an exit code."""

import gc
import io
import os
import sys
from collections.abc import Sequence

from cyclopts import CycloptsError

from twosex_flows.cli.commands import BAD_INPUT, INTERRUPTED, app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    # A region's arrays are small, and threads only slow their products down.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # With a pool of its own, Arrow could not use the memory that NumPy has freed.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if arguments is None:  # the process is ours: collecting as often as Python does slows its start
        gc.set_threshold(50_000)
    if isinstance(sys.stdout, io.TextIOWrapper):  # whatever the locale, tables are UTF-8
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        return int(app(arguments, exit_on_error=False) or 0)
    except CycloptsError:
        return BAD_INPUT
    except KeyboardInterrupt:
        sys.stderr.write("Interrupted.\n")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        from twosex_core import TwosexError

        if not isinstance(error, TwosexError | OSError):
            raise
        from twosex_flows.cli.terminal import printable
        from twosex_flows.runtime.work import Cancelled

        sys.stderr.write(f"Error: {printable(error)}\n")
        return INTERRUPTED if isinstance(error, Cancelled) else BAD_INPUT
