"""A Prefect server on loopback that lasts as long as the run.

Prefect's own temporary server outlives a killed driver, and each Dask worker starts another.
"""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import certifi
import httpx
from filelock import FileLock

from twosex_core import TwosexError
from twosex_core.hosting import write_atomically
from twosex_flows.runtime import environment

_PATIENCE = 120
# The server ends with the driver, however that ends. It looks for the driver now and then: on
# Windows, a thread that waited on a pipe would hang NumPy's import (NumPy's issue 24290).
_CHILD = """
import gc, os, signal, sys, threading, time, psutil
gc.set_threshold(50_000)
def is_alive(driver):
    try:
        return driver.is_running() and driver.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
def watch(driver):
    while is_alive(driver):
        time.sleep(0.3)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(5)
    os._exit(1)
threading.Thread(target=watch, args=[psutil.Process(int(sys.argv[2]))], daemon=True).start()
import uvicorn
app = "prefect.server.api.server:create_app"
uvicorn.run(app, factory=True, host="127.0.0.1", port=int(sys.argv[1]), log_level="warning")
"""


@contextmanager
def embedded(home: Path) -> Iterator[Callable[[], str]]:
    """Start the server. The function yielded waits for it, and returns its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url, log = f"http://127.0.0.1:{port}/api", home / "server.log"
    # Two servers must not set up a new database at once.
    starting = FileLock(home / "starting.lock")

    def ready() -> str:
        deadline = time.monotonic() + _PATIENCE
        while child.poll() is None and time.monotonic() < deadline:
            try:
                httpx.get(f"{url}/health", trust_env=False).raise_for_status()
            except httpx.HTTPError:
                time.sleep(0.1)
            else:
                starting.release()
                return url
        raise TwosexError(f"The Prefect server did not start. See {log}, or run with --serial.")

    with (
        starting,
        log.open("wb") as output,
        subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD, str(port), str(os.getpid())],
            env=environment.of_server(home, url),
            cwd=home,  # Prefect obeys a .env or a prefect.toml in the working folder
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,  # Ctrl-C must leave it up, to hear that the run ended
        ) as child,
    ):
        try:
            yield ready
        finally:
            child.terminate()
            try:
                child.wait(5)
            except subprocess.TimeoutExpired:
                child.kill()


def one_certificate(home: Path) -> Path:
    """Return a file for this server's clients to load in place of every root certificate.

    They speak plain HTTP, yet Prefect has each task load the whole bundle twice: about 0.1 s.
    """
    first, end, _ = certifi.contents().partition("-----END CERTIFICATE-----")
    write_atomically(path := home / "one.pem", f"{first}{end}\n".encode())
    return path
