"""One small study, run once and served once, and one browser, for all the tests of the pages."""

import os
import shutil
import threading
from contextlib import ExitStack

import httpx
import pytest
import xarray as xr
from browsing import ODD_REGION, ODD_SCENARIO, settle
from past import many
from playwright.sync_api import sync_playwright

from support import MARKETS
from twosex_flows import run_study
from twosex_flows.cli.exploring import option_hints
from twosex_flows.explorer.server import address_of, listening, server_for
from twosex_flows.explorer.study import LiveStudy

SIZES = {"CHN": 400, "KOR": 20, "SGP": 2, ODD_REGION: 0.1}
STUDY = f"""
title = "A <i>small</i> world"
[fit]
models = ["choo_siow", "geometric"]
[backtest]
[project]
start = 2020
until = 2050
marriage = "choo_siow"
behaviour = "trend"
[uncertainty]
draws = 4
equilibrium = false
[decomposition]
[[scenario]]
name = "{ODD_SCENARIO}"
wish_to_marry = {{ scale = 0.5, reach = 2030 }}
[override.CHN.hindcast]
origins = 2000
draws = 0
[override.SGP.decomposition]
scenarios = false
[override.KOR.equilibrium]
stability = false
elasticities = false
nuptiality_table = false
"""


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Korea alone has tables of marriages, which contradict its censuses."""
    folder = tmp_path_factory.mktemp("pages")
    data = many((1990, 2000, 2010), (-0.01, -0.03, -0.02, 0))
    for kind in ("status", "population"):
        data[kind] = data[kind].assign_coords(region=list(SIZES))
    data["population"] = data["population"] * xr.DataArray(list(SIZES.values()), dims="region")
    del data["birth_sex_ratio"]
    for kind, table in data.items():
        table.to_dataframe("share" if kind == "status" else kind).to_csv(folder / f"{kind}.csv")
    for kind, text in MARKETS.items():
        lines = (line for line in text.splitlines(True) if not line.startswith("B,"))
        (folder / f"{kind}.csv").write_text("".join(lines).replace("\nA,", "\nKOR,"))
    tables = "".join(f'{kind} = "{kind}.csv"\n' for kind in (*data, *MARKETS))
    (folder / "study.toml").write_text(f"{STUDY}[data]\n{tables}")
    return folder / "study.toml"


@pytest.fixture(scope="session")
def results(study):
    found = run_study(study, study.parent / "out", serial=True)
    assert found.failed == {}
    return found


@pytest.fixture(scope="session")
def explorer(study):
    """The address of the study's explorer."""
    server = server_for(LiveStudy(study), option_hints())
    with listening(0) as listener:
        address = address_of(listener)
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        yield address
        server.should_exit = True
        thread.join()


@pytest.fixture(scope="session")
def client(explorer):
    with httpx.Client(base_url=explorer, trust_env=False, timeout=120) as opened:
        yield opened


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on the PATH, or named by CHROMIUM")
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def browse(browser):
    """Open a page. Afterwards, it must have made no error, no dialog and no request elsewhere."""
    troubles = []

    def opened(address, width=1280, **options):
        is_file, home = address.startswith("file:"), address.partition("#")[0].removesuffix("file")
        size = {"width": width, "height": 800}
        context = exits.enter_context(
            browser.new_context(offline=is_file, viewport=size, **options)
        )
        page = context.new_page()
        page.set_default_timeout(60_000)

        def heard(said):
            if said.type == "error" and "status of 422" not in said.text:
                troubles.append(said.text)

        def asked(request):
            if request.url.startswith("http") and not request.url.startswith(home):
                troubles.append(request.url)

        page.on("console", heard)
        page.on("request", asked)
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        return page if address.endswith("/file") else settle(page)

    with ExitStack() as exits:
        yield opened
    assert troubles == []
