"""Runs commands as a terminal would, and finds what they leave behind."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path

import psutil

BIN = Path(sys.executable).parent
TWOSEX = BIN / "twosex"


@contextlib.contextmanager
def started(*command, **options):
    """Yield the process. Afterwards, nothing that it started may still be running."""
    mark = uuid.uuid4().hex
    # A run inside this process leaves its defaults in the environment; a terminal has none.
    fresh = {k: v for k, v in os.environ.items() if not re.match("PREFECT_(?!HOME)|DASK_", k)}
    environment = {**fresh, **options.pop("env", {}), "TWOSEX_TEST_MARK": mark}
    process = subprocess.Popen(
        [str(part) for part in command],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=_heed_ctrl_c if os.name == "posix" else None,
        **options,
    )
    try:
        yield process
        wait_for(lambda: not _marked(mark), "the processes to end", 20)
    finally:
        for left in _marked(mark):
            with contextlib.suppress(psutil.Error):
                left.kill()
        process.communicate()


def finished(*command, **options):
    """Return the exit code, the output and the errors."""
    with started(*command, **options) as process:
        output, errors = process.communicate(timeout=400)
    return process.returncode, output, errors


def wait_for(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)


def _heed_ctrl_c():
    """A job in a shell's background inherits deafness to it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _marked(mark):
    found = psutil.process_iter(["environ", "status"])
    return [
        process
        for process in found
        if (process.info["environ"] or {}).get("TWOSEX_TEST_MARK") == mark
        and process.info["status"] != psutil.STATUS_ZOMBIE
    ]
