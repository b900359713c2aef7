"""The explorer's pages and JSON routes. docs/explorer.md describes each."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, Response
from plotly.offline import get_plotlyjs
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

import twosex_core as ts
from twosex_core.hosting import QUANTITIES, Strict
from twosex_flows.explorer import uploads
from twosex_flows.explorer.guard import UPLOAD_BYTES, UPLOAD_PATH, Guard
from twosex_flows.explorer.saving import saved_study
from twosex_flows.explorer.study import LiveStudy, UnknownRegion
from twosex_flows.pipeline.blame import failure_of
from twosex_flows.report import page, world_map

_WEB = Path(__file__).parent / "web"


class Question(Strict):
    region: str
    scenario: str | dict[str, Any] | None = None


class Keeping(Strict):
    regions: list[str] = []
    scenarios: list[dict[str, Any]] = []


def create_app(study: LiveStudy, hints: Mapping[str, str]) -> Guard:
    """Return the application. `hints` say what each option of a file means."""
    app = FastAPI(openapi_url=None)  # its pages of documentation would load from the network
    for path, (content, kind) in _files(study, hints).items():
        _serve(app, path, content, kind)

    @app.get("/api/regions")
    def regions() -> Response:
        return JSONResponse({"regions": study.listed()})

    @app.get("/api/region")
    def details(region: str) -> Response:
        with study.working_on(region) as own:
            return JSONResponse(own.details)

    @app.get("/api/bands")
    def bands(region: str) -> Response:
        with study.working_on(region) as own:
            return JSONResponse({"bands": own.bands})

    @app.post("/api/project")
    def project(asked: Question) -> Response:
        with study.working_on(asked.region) as own:
            return JSONResponse(own.project(asked.scenario))

    @app.post("/api/decompose")
    def decompose(asked: Question) -> Response:
        with study.working_on(asked.region) as own:
            return JSONResponse(own.decompose(asked.scenario))

    @app.post("/api/study")
    def save(asked: Keeping) -> Response:
        return JSONResponse({"study": saved_study(study, asked.regions, asked.scenarios)})

    @app.post(UPLOAD_PATH)
    async def read(request: Request, kind: str, name: str = "", options: str = "{}") -> Response:
        given, content = _options(options), await request.body()
        found = await run_in_threadpool(uploads.understood, kind, name, content, given)
        return JSONResponse(found, 422 if "error" in found else 200)

    for kind_of_error in (ts.TwosexError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind_of_error, _in_a_sentence)
    return Guard(app)


def _files(study: LiveStudy, hints: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """Return all that is served as it stands, by path. No request ever names a file."""
    contents, script = study.contents(), "text/javascript"
    credits = [*study.credits, *[world_map.CREDIT] * bool(contents["outlines"])]
    about = {"title": study.title, "regions": contents["regions"], "credits": credits}
    shared = [page.WEB / f"{name}.js" for name in page.SCRIPTS]
    own = [_WEB / f"{name}.js" for name in ("asking", "levers", "keeping", "explorer")]
    reading = [page.WEB / "dom.js", *(_WEB / f"{name}.js" for name in ("options", "file"))]
    choices = uploads.choices(hints) | {"most": UPLOAD_BYTES}
    html = str(HTMLResponse.media_type)
    return {
        "/": (page.template(_WEB, "explorer.html").render(**about, contents=contents), html),
        "/file": (
            page.template(_WEB, "file.html").render(title="Bring a file", choices=choices),
            html,
        ),
        "/explorer.js": (page.script([*shared, *own]), script),
        "/file.js": (page.script(reading), script),
        "/plotly.js": (get_plotlyjs(), script),
    }


def _serve(app: FastAPI, path: str, content: str, kind: str) -> None:
    body = content.encode()

    async def respond() -> Response:
        return Response(body, media_type=kind)

    app.add_api_route(path, respond)


def _options(text: str) -> dict[str, Any]:
    try:
        options = json.loads(text)
    except (ValueError, RecursionError):
        options = None
    if not isinstance(options, dict):
        raise ts.InputError('The options are not a JSON object. Give them as {"year": 2020}.')
    return options


async def _in_a_sentence(request: Request, error: Exception) -> Response:
    """Answer with the `error` in words, and with the scenario's `key` to blame if one is known."""
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        place = next((part for part in fault["loc"][1:] if isinstance(part, str)), "body")
        cure = 'Send JSON, as application/json, such as {"region": "CHN", "scenario": {}}.'
        cure = cure if fault["loc"][0] == "body" else "Put it in the address, after the ?."
        return JSONResponse({"error": f"The request's {place}: {fault['msg']}. {cure}"}, 422)
    if isinstance(error, HTTPException):
        words = f"{error.detail}: {request.method} {request.url.path}. See the explorer's manual."
        return JSONResponse({"error": words}, error.status_code)
    if not isinstance(error, ts.TwosexError):
        return JSONResponse({"error": failure_of(error).cause}, 500)
    named = (key for key in QUANTITIES if f" {key} " in str(error).rpartition("'")[2])
    key = getattr(error, "key", "") or next(named, None)
    return JSONResponse(
        {"error": str(error), "key": key}, 404 if isinstance(error, UnknownRegion) else 422
    )
