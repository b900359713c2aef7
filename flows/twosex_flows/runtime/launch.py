"""Starts what a run needs, and stops it afterwards."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

from twosex_catalog.sources.download import is_loopback
from twosex_flows.pipeline.job import Work
from twosex_flows.runtime import environment, server
from twosex_flows.runtime.work import Cluster

_URL, _EMBEDDED = environment.API_URL, "TWOSEX_EMBEDDED_SERVER"


@contextmanager
def executor(cluster: Cluster, surely_needed: bool) -> Iterator[Callable[[Work], None]]:
    """Yield what runs the tasks as one Prefect flow on Dask.

    A server that is `surely_needed` starts at once, while the inputs are read. Not so a new one:
    bad input would stop it in the middle of setting up its database.
    """
    with ExitStack() as exits:
        is_early = surely_needed and environment.has_database()
        early = exits.enter_context(_server()) if is_early else None

        def execute(work: Work) -> None:
            with exits:
                _execute(work, cluster, early or exits.enter_context(_server()))

        yield execute


def _execute(work: Work, cluster: Cluster, address: Callable[[], str]) -> None:
    # Imported only now: after the settings, and while the server starts.
    _import_distributed()
    from twosex_flows.runtime import flow
    from twosex_flows.runtime.api import credentials
    from twosex_flows.runtime.cluster import connected

    with connected(cluster, work.most_tasks) as (scheduler, workers):
        api, own = address(), _users_server()
        beside = bool(workers) and all(map(is_loopback, workers))
        reach = cluster.scheduler is None or bool(own and (beside or not is_loopback(own)))
        settings: dict[str, Any] = {"api.url": api}
        if own and not _calling_flows_server():
            settings |= credentials()
        if not own and cluster.scheduler is None:
            settings["api.ssl_cert_file"] = str(server.one_certificate(environment.server_folder()))
        flow.run(work, scheduler, settings, reach)


def _import_distributed() -> None:
    """It sets up its logs when imported, from variables that Dask may have read too early."""
    import dask.config

    levels = dask.config.get("logging", None) or dask.config.collect_env().get("logging", {})
    with dask.config.set(logging=levels):
        import_module("distributed")


@contextmanager
def lasting_server(ui: bool) -> Iterator[str]:
    """Yield the address of a server for several runs, in this process and its children."""
    pages = {"PREFECT_SERVER_UI_ENABLED": "true"} if ui else {}
    with environment.variables(pages), _server() as address:
        if own := _users_server():
            yield own
            return
        url = address()
        with environment.variables({_URL: url, _EMBEDDED: url}):
            yield url


def _users_server() -> str | None:
    url = _calling_flows_server() or os.environ.get(_URL)
    return url if url and url.rstrip("/") != os.environ.get(_EMBEDDED) else None


def _calling_flows_server() -> str | None:
    if "prefect.context" not in sys.modules:
        return None
    from prefect.context import FlowRunContext

    context = FlowRunContext.get()
    return str(context.client.api_url).rstrip("/") if context else None


@contextmanager
def _server() -> Iterator[Callable[[], str]]:
    url = _calling_flows_server() or os.environ.get(_URL)
    with environment.configured(embedded=not url):
        if url:
            yield lambda: url
        else:
            with server.embedded(environment.server_folder()) as address:
                yield address
