"""Talking to a Prefect server: its credentials, its refusals, and its order to cancel."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx
from prefect.context import FlowRunContext
from prefect.exceptions import ObjectNotFound
from prefect.settings import Settings

from twosex_core import InputError
from twosex_flows.runtime.work import Cancelled

_ASK_EVERY = 2  # seconds


def credentials() -> dict[str, Any]:
    """Return those that Prefect would find now. It may have been imported for another server."""
    api = Settings().api
    found = {"api.key": api.key, "api.auth_string": api.auth_string}
    return {name: secret for name, secret in found.items() if secret}


@contextmanager
def refusals_in_words() -> Iterator[None]:
    """Turn a server's silence or refusal into our error."""
    try:
        yield
    except (RuntimeError, httpx.HTTPError) as error:
        cause = error if isinstance(error, httpx.HTTPError) else error.__cause__
        if isinstance(cause, httpx.HTTPStatusError):
            url, status = cause.request.url, cause.response.status_code
            cure = (
                "Give its credentials as PREFECT_API_KEY or PREFECT_API_AUTH_STRING, in the "
                "environment or in your Prefect profile"
                if status in (401, 403)
                else "Check that PREFECT_API_URL is its address, which ends in /api"
            )
            raise InputError(
                f"The Prefect server at {url.host} answered {status} "
                f"({cause.response.reason_phrase}). {cure}."
            ) from None
        if not isinstance(cause, httpx.HTTPError) and "Failed to reach API" not in str(error):
            raise
        raise InputError(f"{error}. Start that Prefect server, or unset PREFECT_API_URL.") from None


class Cancellation:
    """Watches flow runs. Prefect itself stops only those that one of its own runners started."""

    def __init__(self, *contexts: FlowRunContext | None) -> None:
        self._runs = [(own.client, own.flow_run.id) for own in contexts if own and own.flow_run]
        self._asked = time.monotonic()

    def check(self) -> None:
        """Raise `Cancelled` if any of them was cancelled. The server is asked only now and then."""
        if time.monotonic() < self._asked + _ASK_EVERY:
            return
        for client, run in self._runs:
            with suppress(httpx.HTTPError, ObjectNotFound):  # a server's hiccup is no order to stop
                found: Any = client.read_flow_run(run)
                if found.state.is_cancelling() or found.state.is_cancelled():
                    raise Cancelled
        self._asked = time.monotonic()
