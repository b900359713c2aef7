"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import sys
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from cyclopts import App, Parameter

from twosex_flows.cli.reading import ReadOptions, last_of

DEMO = Path(__file__).parent.parent / "demo.toml"
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = App(
    name="twosex",
    help="Two-sex demography: fit marriage functions, project both sexes, find the equilibrium.",
    help_format="plaintext",
    version=lambda: version("twosex"),
    default_parameter=Parameter(negative=()),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)


@app.command(sort_key=1)
def demo(*, out: Path = Path("results/demo"), serial: bool = False) -> int:
    """Run the main job on the bundled figures, offline.

    Args:
        out: The folder for the results.
        serial: Work in this process, without Prefect or Dask.
    """
    return run(DEMO, out=out, serial=serial)


@app.command(sort_key=2)
def run(
    study: Path,
    /,
    *,
    out: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    serial: bool = False,
    force: bool = False,
    ui: bool = False,
) -> int:
    """Run a study file.

    Args:
        study: The study's TOML file.
        out: The folder for the results; by default results/NAME.
        workers: How many Dask workers to start; by default one for each core.
        scheduler: The address of your own Dask scheduler.
        serial: Work in this process, without Prefect or Dask.
        force: Work every region out again, even if its inputs are unchanged.
        ui: Serve the Prefect and Dask pages, and print their addresses.
    """
    from twosex_flows.cli.running import run_and_show

    options = {"workers": workers, "scheduler": scheduler, "serial": serial, "force": force}
    return 0 if run_and_show(study, out, ui, options) else FAILED


@app.command(sort_key=2)
def explore(
    study: Path | None = None, /, *, port: int | None = None, no_browser: bool = False
) -> int:
    """Try scenarios on a live page, served on this machine only.

    Args:
        study: The study's TOML file; by default the demo's countries.
        port: The port to listen on; by default 8642, or any that is free.
        no_browser: Print the address, and open no browser.
    """
    from twosex_flows.cli.exploring import serve

    serve(study or DEMO, study is None, port, not no_browser)
    return 0


@app.command(sort_key=7)
def schedule(
    study: Path,
    /,
    *,
    cron: str,
    timezone: str = "UTC",
    out: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    serial: bool = False,
    ui: bool = False,
) -> int:
    """Run a study again and again into dated folders, for as long as this command runs.

    Args:
        study: The study's TOML file, which is read afresh each time.
        cron: When to run, such as "0 2 * * *" for 02:00 every day.
        timezone: The time zone of those times, such as Europe/Vienna.
        out: The folder of the dated folders; by default results/NAME-runs.
        workers: How many Dask workers to start; by default one for each core.
        scheduler: The address of your own Dask scheduler.
        serial: Work without Dask.
        ui: Serve Prefect's pages, and print their address.
    """
    from twosex_flows.cli.terminal import Terminal
    from twosex_flows.pipeline.prepare import prepare
    from twosex_flows.runtime.schedule import serve
    from twosex_flows.runtime.work import Cluster
    from twosex_flows.study.loading import load_study

    cluster = Cluster(workers, scheduler, serial)
    prepare(load_study(study))  # a bad study is refused now, and not at night
    serve(
        study,
        out or Path("results", f"{study.stem}-runs"),
        cron,
        timezone,
        cluster,
        ui,
        Terminal().say,
    )
    return 0


@app.command(sort_key=8)
def report(folder: Path, /) -> int:
    """Rebuild report.html from stored results.

    Args:
        folder: The folder that a run wrote.
    """
    from twosex_flows.cli.terminal import Terminal
    from twosex_flows.outputs.rebuild import rebuild

    Terminal().say(f"Wrote {rebuild(folder)}.")
    return 0


@app.command(sort_key=9)
def export(
    folder: Path,
    /,
    *,
    out: Path | None = None,
    format: list[Literal["excel", "parquet"]] | None = None,
    table: list[str] | None = None,
    force: bool = False,
) -> int:
    """Write a run's tables as an Excel workbook and as Parquet files.

    Args:
        folder: The folder that a run wrote.
        out: The folder to write in; by default FOLDER/export.
        format: Write only this format.
        table: Write only this table, such as indicators. It may be repeated.
        force: Replace files that are already there.
    """
    from twosex_flows.cli.terminal import Terminal
    from twosex_flows.outputs.export import FORMATS
    from twosex_flows.outputs.results import open_results

    results = open_results(folder)
    for path in results.export(out, formats=format or FORMATS, tables=table or (), force=force):
        Terminal().say(f"Wrote {path}")
    return 0


@app.command(sort_key=3)
def read(kind: str, file: str, /, *, options: ReadOptions | None = None) -> int:
    """Print, as tidy CSV, what twosex understands of a file.

    Args:
        kind: The kind of table, such as marriages or population.
        file: A path, or catalog:NAME.
    """
    from twosex_flows.cli.data import show_table

    show_table(kind, file, options.given() if options else {})
    return 0


@app.command(sort_key=3)
def validate(study: Path, /) -> int:
    """List every problem of a study and its data, without running it.

    Args:
        study: The study's TOML file.
    """
    from twosex_flows.cli import bars, summary
    from twosex_flows.pipeline.validate import validate_study

    with bars.download_bar():
        found = validate_study(study)
    summary.show_validation(found)
    return BAD_INPUT if found.problems else 0


catalog = App(name="catalog", help="List, describe and fetch the named sources.", sort_key=3)
app.command(catalog)


@catalog.default
@catalog.command(name="list")
def list_() -> int:
    """List the sources."""
    from twosex_flows.cli.catalog import list_sources

    list_sources()
    return 0


@catalog.command
def show(name: str, /) -> int:
    """Print a source's tables, citation, licence and files."""
    from twosex_flows.cli.catalog import show_source

    show_source(name)
    return 0


@catalog.command
def fetch(*names: str) -> int:
    """Download and convert these sources, or all, so that later runs need no network."""
    from twosex_flows.cli.catalog import fetch_sources

    fetch_sources(names)
    return 0


@app.command(sort_key=4)
def plugins() -> int:
    """List the installed models, readers and sources."""
    from twosex_flows.cli.plugins import show_plugins

    show_plugins()
    return 0


@app.command(sort_key=5)
def check(name: str, /, *, option: list[str] | None = None) -> int:
    """Test a plugin's contract and axioms, and print a counter-example for each breach.

    Args:
        name: NAME, KIND:NAME, or a .py file of models.
        option: Set an option of the model, as in --option bounded=false.
    """
    from twosex_flows.cli.plugins import show_checks

    return 0 if show_checks(name, last_of("option", option)) else FAILED


init = App(
    name="init",
    help="Write a study with sample tables, one of the world or by education, or a plugin.",
    sort_key=6,
)
app.command(init)


@init.default
def study(*, out: Path = Path()) -> int:
    """Write a commented study, with sample tables to overwrite.

    Args:
        out: The folder to write in.
    """
    from twosex_flows.starters.writing import write_study

    sys.stdout.write(f"Wrote a study and its sample tables. Try: twosex run {write_study(out)}\n")
    return 0


@init.command
def world(*, out: Path = Path()) -> int:
    """Write the study of all countries, on the UN's data.

    Args:
        out: The folder to write in.
    """
    from twosex_flows.starters.writing import write_on_catalog

    study = write_on_catalog(out, "world")
    sys.stdout.write(f"Wrote the world's study. Try: twosex run {study}\n")
    return 0


@init.command
def education(*, out: Path = Path()) -> int:
    """Write a study of China by three levels of education, to adapt to any country.

    Args:
        out: The folder to write in.
    """
    from twosex_flows.starters.writing import write_on_catalog

    study = write_on_catalog(out, "education")
    sys.stdout.write(f"Wrote a study by education. Try: twosex run {study}\n")
    return 0


@init.command
def plugin(name: str, /, *, out: Path | None = None) -> int:
    """Write an installable package with a working marriage function and its tests.

    Args:
        name: The model's name, such as my_model.
        out: The folder to write; by default twosex-NAME.
    """
    from twosex_flows.starters.writing import write_plugin

    sys.stdout.write(f"Wrote {write_plugin(name, out)}. Its README.md says how to go on.\n")
    return 0
