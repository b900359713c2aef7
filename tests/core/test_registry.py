import sys
import types
from importlib.metadata import EntryPoint

import pytest

import twosex_core as ts
from twosex_core.interfaces import discovery


class Mine(ts.MarriageFunction):
    name = "schoen"

    def calibrate(self, data):
        return {}

    def evaluate(self, params, market):
        return 0


class Unfinished(ts.MarriageFunction):
    name = "unfinished"


def offering(monkeypatch, name, hook, model):
    module = types.ModuleType(name)
    setattr(module, hook, ts.hookimpl(lambda: [model]))
    monkeypatch.setitem(sys.modules, name, module)
    return EntryPoint(name, name, "twosex")


def test_a_broken_plugin_is_reported_and_stops_no_other(monkeypatch):
    found = discovery.discover(
        [
            EntryPoint("absent", "no_such_module", "twosex"),
            offering(monkeypatch, "misspelt", "twosex_marriage_function", Mine),
            offering(monkeypatch, "abstract", "twosex_marriage_functions", Unfinished),
            offering(monkeypatch, "wrong_kind", "twosex_solvers", Mine),
            offering(monkeypatch, "good", "twosex_marriage_functions", Mine),
        ]
    )
    assert [entry.model for entry in found.entries] == [Mine]
    causes = ["no_such_module", "twosex_marriage_function", "calibrate, evaluate", "Solver"]
    assert [c in text for c, text in zip(causes, found.failures.values(), strict=True)] == [
        True
    ] * 4


def test_a_name_taken_twice_names_both_owners(monkeypatch):
    points = [
        EntryPoint("models", "twosex_plugins", "twosex"),
        offering(monkeypatch, "rival", "twosex_marriage_functions", Mine),
    ]
    monkeypatch.setattr(discovery, "installed", lambda: discovery.discover(points))
    with pytest.raises(ts.PluginError, match=r"twosex_plugins.*rival"):
        ts.marriage_function("schoen")
    assert ts.marriage_function("pollard").name == "pollard"


def test_a_wrong_name_or_option_gets_the_nearest_right_one():
    with pytest.raises(ts.InputError, match="Did you mean 'choo_siow'"):
        ts.marriage_function("choo-siow")
    with pytest.raises(ts.InputError, match="Did you mean 'bounded'"):
        ts.marriage_function("eles", bound=True)
