"""Fails every test that skips in CI, where `../shared` leaves none a reason to."""

import pytest


def skips_are_failures(environment, shared):
    asked = (environment.get(name, "").lower() for name in ("CI", "FAIL_ON_SKIP"))
    return shared.exists() and any(value not in ("", "0", "false") for value in asked)


class NoSkips:
    """A pytest plugin. It covers whole modules that skip, and leaves expected failures alone."""

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self):
        return _failed_if_skipped((yield))

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_make_collect_report(self):
        return _failed_if_skipped((yield))


def _failed_if_skipped(report):
    if report.skipped and not hasattr(report, "wasxfail"):
        file, line, reason = report.longrepr
        report.outcome = "failed"
        report.longrepr = f"{file}:{line}: {reason}. In CI, with ../shared present, none may skip."
    return report
