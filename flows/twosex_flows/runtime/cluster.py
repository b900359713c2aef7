"""The Dask cluster of a run: the user's, or our own on loopback."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from twosex_core import InputError
from twosex_flows.runtime.work import Cluster

# A worker leaves Ctrl-C to the driver, which stops it, and imports while the server starts.
# The garbage collector then need not walk what was imported, and seldom the rest.
_WORKER_START = (
    "import gc, signal; signal.signal(signal.SIGINT, signal.SIG_IGN); gc.set_threshold(50_000); "
    "import twosex_flows.runtime.tasks; gc.freeze()"
)
_OWN_CLUSTER = {
    # Dask would give up, for good, a worker that is down again when it looks back.
    "distributed.deploy.lost-worker-timeout": "365d",
    "distributed.scheduler.allowed-failures": 1,
}
_UNLESS_CONFIGURED = {
    # With no task queued on a worker, one that kills its worker fails alone.
    "distributed.scheduler.worker-saturation": 1.0,
    # Sampling every worker's stack, clock and memory many times a second costs time.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.worker.memory.monitor-interval": "500ms",
}


def _own_settings() -> dict[str, Any]:
    """Dask reads its variables once, when xarray imports it, so these cannot be among those."""
    usual = dask.config.merge(*dask.config.defaults)
    return _OWN_CLUSTER | {
        key: value
        for key, value in _UNLESS_CONFIGURED.items()
        if dask.config.get(key) == dask.config.get(key, config=usual)
    }


@contextmanager
def connected(cluster: Cluster, tasks: int) -> Iterator[tuple[str, list[str]]]:
    """Yield the scheduler's address, and those of its workers at this moment."""
    with ExitStack() as exits:
        address = cluster.scheduler
        if address is None:
            exits.enter_context(dask.config.set(_own_settings()))
            own = LocalCluster(
                n_workers=min(cluster.workers or CPU_COUNT, tasks),
                threads_per_worker=1,
                host="127.0.0.1",
                protocol="tcp://",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address=None,
                preload=[_WORKER_START],
                scheduler_kwargs={"dashboard": cluster.dashboard is not None},
                silence_logs=logging.CRITICAL,
            )
            address = exits.enter_context(own).scheduler_address
        try:
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            if address.startswith(("tls://", "wss://")):
                raise InputError(
                    f"No secure connection to the Dask scheduler at {address} was made ({error}). "
                    "Check the address, and give Dask its certificates: distributed.comm.tls."
                    "ca-file, and client.cert and client.key there, in Dask's configuration."
                ) from None
            raise InputError(
                f"No Dask scheduler answers at {address}. Start it, or check the address."
            ) from None
        with client:
            workers = list(client.nthreads())
            if cluster.dashboard:
                cluster.dashboard(client.dashboard_link)
        yield address, workers
