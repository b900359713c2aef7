"""The explorer's JSON routes, and what it refuses."""

import http.client
import json
import tomllib
from urllib.parse import urlsplit

import numpy as np
import pytest
from browsing import MEN, ODD_SCENARIO, stored

from support import write_study
from twosex_flows import run_study
from twosex_flows.cli.commands import DEMO
from twosex_flows.explorer.guard import REQUEST_BYTES, UPLOAD_BYTES
from twosex_flows.explorer.saving import saved_study
from twosex_flows.explorer.study import LiveStudy

TIDY = "sex,age,population\nfemale,0+,5\nmale,0+,6\n"


@pytest.mark.parametrize("scenario", [None, ODD_SCENARIO])
@pytest.mark.parametrize("region", ["CHN", "KOR"])
def test_every_indicator_and_cause_is_the_runs(client, results, region, scenario):
    asked, name = {"region": region, "scenario": scenario}, scenario or "baseline"
    answer, tree = client.post("/api/project", json=asked).json(), results.region(region)
    (values,) = (p["value"] for p in tree["indicators"].leaves if p.attrs["scenario"] == name)
    assert answer["years"] == values["year"].values.tolist() and len(answer["indicators"]) > 30
    ours = np.array(list(answer["indicators"].values()), dtype=float)
    np.testing.assert_array_equal(ours, values.sel(indicator=list(answer["indicators"])))
    causes = client.post("/api/decompose", json=asked).json()["causes"][MEN]
    rows = (
        results.table("decomposition").set_index(["region", "scenario", "indicator"]).sort_index()
    )
    table = rows.loc[region, name, MEN].pivot(index="year", columns="cause", values="value")
    np.testing.assert_allclose(table[list(causes)].T, list(causes.values()), atol=1e-14)
    share = stored(results, region, MEN, name)
    np.testing.assert_allclose(table.sum(axis=1), share - share[2020], 0, 1e-9)


def test_the_bands_are_the_runs_and_a_country_may_be_called_by_name(client, results):
    bands = client.get("/api/bands", params={"region": "China"}).json()["bands"]
    rows = results.table("indicator_quantiles").query(
        "region == 'CHN' and scenario == 'baseline' and indicator == @MEN and quantile != 0.5"
    )
    table = rows.pivot(index="quantile", columns="year", values="value")
    np.testing.assert_allclose(bands["ends"][MEN], table, rtol=5e-4)
    assert bands["covers"] == rows["covers"].iloc[0]
    listed = client.get("/api/regions").json()["regions"]
    assert listed[0]["people"] == pytest.approx(stored(results, "CHN", "population")[2020])


def test_a_trend_that_the_study_never_follows_is_still_the_saved_studys(study, tmp_path):
    data = study.read_text().partition("[data]")[2].replace('= "', f'= "{study.parent}/')
    held = '[project]\nstart = 2020\nuntil = 2030\nmarriage = "geometric"\n'
    (tmp_path / "held.toml").write_text(f"{held}[data]{data}")
    live, scenario = LiveStudy(tmp_path / "held.toml"), {"name": "on", "behaviour": "trend"}
    (tmp_path / "saved.toml").write_text(saved_study(live, ["CHN"], [scenario]))
    results = run_study(tmp_path / "saved.toml", tmp_path / "out", serial=True)
    for asked, name in ((None, "baseline"), (scenario, "on")):
        shares = live.regions["CHN"].project(asked)["indicators"][MEN]
        np.testing.assert_allclose(shares, stored(results, "CHN", MEN, name), rtol=1e-12)


def test_without_a_study_it_has_the_demos_countries():
    live = LiveStudy(DEMO, countries_only=True)
    assert len(live.regions) == 12 and next(iter(live.regions)) == "CHN"
    saved = tomllib.loads(saved_study(live, ["Korea"], [{"fertility": {"scale": 2}}]))
    assert saved["regions"] == ["KOR"] and saved["override"]["KOR"] == {"backtest": False}
    assert saved["scenario"][-1] == {"name": "what if", "fertility": {"scale": 2}}


@pytest.mark.parametrize(
    ("asked", "status", "words", "key"),
    [
        ({"region": "CHM"}, 404, "Did you mean 'CHN'", None),
        ({"region": "../study.toml"}, 404, "projects no region", None),
        ({"scenario": "other"}, 422, "no scenario 'other'", None),
        ({"scenario": {"fertilty": {"scale": 2}}}, 422, "Did you mean 'fertility'", None),
        (
            {"scenario": {"fertility": {"scale": -1}}},
            422,
            "fertility.scale: it should",
            "fertility",
        ),
        ({"scenario": {"divorce": {"add": -1}}}, 422, "makes divorce negative", "divorce"),
        ({"scenario": {"marriage": "mine.py"}}, 422, "no marriage plugin", "marriage"),
        ({"scenario": {"birth": {"name": "mitra", "parameters": "a.nc"}}}, 422, "only", "birth"),
        ({"scenario": {"plugins": "mine.py"}}, 422, "no key 'plugins'", None),
        ({"scenario": [1]}, 422, "Send JSON", None),
    ],
)
def test_a_request_that_cannot_be_met_gets_a_sentence(client, asked, status, words, key):
    answer = client.post("/api/project", json={"region": "CHN"} | asked)
    assert (answer.status_code, answer.json().get("key")) == (status, key)
    assert words in answer.json()["error"]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "localhost:1"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_host_or_origin_is_refused(client, headers):
    assert client.get("/api/regions", headers=headers).status_code == 403
    assert client.post("/api/project", json={"region": "CHN"}, headers=headers).status_code == 403


@pytest.mark.parametrize(
    ("path", "header", "status"),
    [
        ("/api/read?kind=population", ("Content-Length", UPLOAD_BYTES + 1), 413),
        ("/api/project", ("Content-Length", REQUEST_BYTES + 1), 413),
        ("/api/read?kind=population", ("Transfer-Encoding", "chunked"), 411),
    ],
)
def test_a_large_request_is_refused_before_it_is_read(explorer, path, header, status):
    connection = http.client.HTTPConnection(urlsplit(explorer).netloc, timeout=60)
    connection.putrequest("POST", path)
    connection.putheader(*header)
    connection.endheaders()
    assert connection.getresponse().status == status
    connection.close()


def test_only_the_body_of_an_upload_is_read(client, study):
    def read(content, **query):
        return client.post("/api/read", params={"kind": "population"} | query, content=content)

    there = study.parent / "population.csv"
    for name in (str(there), "catalog:demo_countries", "../../x.csv"):
        assert read(TIDY, name=name).json()["rows"] == [["female", "0+", 5], ["male", "0+", 6]]
    refused = read(TIDY, options=json.dumps({"path": str(there)}))
    assert refused.status_code == 422 and "takes no path" in refused.json()["error"]
    for content, query in ((b"\0\1\2", {}), (TIDY, {"options": "["}), (TIDY, {"kind": "x"})):
        assert read(content, **query).status_code == 422
    assert client.get("/study.toml").status_code == client.get("/docs").status_code == 404
    assert "default-src 'none'" in client.get("/").headers["content-security-policy"]


def test_the_command_says_why_it_cannot_serve(twosex, explorer, tmp_path):
    code, _, errors = twosex("explore", "--port", urlsplit(explorer).port, "--no-browser")
    assert code == 2 and "Choose another with --port" in errors
    study = write_study(tmp_path, "[equilibrium]")
    code, _, errors = twosex("explore", study, "--port", 0, "--no-browser")
    assert code == 2 and "Add [project]" in errors
