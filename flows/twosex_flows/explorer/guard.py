"""Keeps the explorer to its own page and to programs on this machine, and its requests small."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

UPLOAD_PATH, UPLOAD_BYTES, REQUEST_BYTES = "/api/read", 20 * 2**20, 2**20
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'unsafe-inline'; connect-src 'self'; "
        "img-src data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}


class Guard:
    """Any site that the user visits can send requests to loopback, so each must show its source."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] != "http":
            return
        refusal = _refusal(scope)
        app = JSONResponse({"error": refusal[1]}, refusal[0]) if refusal else self._app
        await app(scope, receive, with_headers)


def _refusal(scope: Scope) -> tuple[int, str] | None:
    headers, port = Headers(scope=scope), scope["server"][1]
    hosts = [f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")]
    if (host := headers.get("host", "").lower()) not in hosts:
        return 403, f"The explorer answers only on this machine. Ask http://{hosts[0]}."
    from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    is_foreign = headers.get("origin", f"http://{host}") != f"http://{host}"
    if is_foreign or (from_elsewhere and scope["path"].startswith("/api/")):
        return 403, "The explorer takes no request from another site. Use its own page."
    # The server reads no more than the length that is stated.
    if "transfer-encoding" in headers:
        return 411, "The request does not state its length. Send a Content-Length."
    most = UPLOAD_BYTES if scope["path"] == UPLOAD_PATH else REQUEST_BYTES
    if int(headers.get("content-length", 0)) > most:
        return 413, f"The request is over {most // 2**20} MB. Use the command line for that."
    return None
