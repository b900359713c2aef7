"""What the benchmarks share: the data beside the checkout, and the peers' environment."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[1] / "shared" / "data"
PEERS = Path(os.environ.get("PEERS", HERE.parent / ".venv-peers"))


def ask_peer(job: str, **arrays: Any) -> dict[str, Any]:
    """Run a function of peer_side.py. The peers need NumPy 1, so they have a process apart."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "arrays.npz")
        np.savez(path, **arrays)
        command = [PEERS / "bin/python", HERE / "peer_side.py", job, path]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return dict(np.load(path))


def timed(work: Callable[[], Any], repeats: int = 5) -> tuple[Any, float]:
    """Return the result, and the median CPU seconds."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return result, float(np.median(times))
