"""Serves the explorer on loopback."""

import os
import socket
from collections.abc import Mapping

import uvicorn

from twosex_core import InputError
from twosex_flows.explorer.app import create_app
from twosex_flows.explorer.study import LiveStudy

_LOOPBACK, _USUAL_PORT = "127.0.0.1", 8642


def listening(port: int | None) -> socket.socket:
    """Return a socket on this port; with none, on the usual one or else on any that is free."""
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Choose one from 1024 to 65535.")
    try:
        listener = socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listening(0)
        why = os.strerror(error.errno or 0)
        raise InputError(f"Port {port}: {why}. Choose another with --port.") from None
    # Without this, each small answer waits some 40 ms for the last packet's receipt.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    return f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"


def server_for(study: LiveStudy, hints: Mapping[str, str]) -> uvicorn.Server:
    """Return a server, which `run` starts on a socket. The first region is calibrated by then."""
    app = create_app(study, hints)
    return uvicorn.Server(
        uvicorn.Config(app, log_level="warning", lifespan="off", ws="none", proxy_headers=False)
    )
