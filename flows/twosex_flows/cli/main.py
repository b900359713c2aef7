"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, CycloptsError, Parameter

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
) -> int:
    """Run a study file.

    Args:
        study: The study's TOML file.
        out: The folder for the results; by default results/NAME.
        workers: How many Dask workers to start; by default one for each core.
        scheduler: The address of your own Dask scheduler.
        serial: Work in this process, without Prefect or Dask.
    """
    from twosex_flows.cli import summary
    from twosex_flows.pipeline.run import run_study

    with summary.progress_bar() as progress:
        results = run_study(
            study, out, workers=workers, scheduler=scheduler, serial=serial, progress=progress
        )
    summary.show(results)
    return FAILED if results.failed else 0


@app.command(sort_key=3)
def read(
    kind: str,
    file: str,
    /,
    *,
    region: str | None = None,
    year: int | None = None,
    statuses: Annotated[dict[str, str] | None, Parameter(show_default=False)] = None,
    decimal: Literal[".", ","] | None = None,
) -> int:
    """Print, as tidy CSV, what twosex understands of a file.

    Args:
        kind: The kind of table, such as marriages or population.
        file: A path, or catalog:NAME.
        region: The region of a file that has none, or the one to select.
        year: The year of a file that has none, or the one to select.
        statuses: Map a status, as in --statuses.consensual_union married.
        decimal: The decimal mark, where the numbers leave it in doubt.
    """
    from twosex_flows.cli.listing import show_table

    show_table(
        kind, file, {"region": region, "year": year, "statuses": statuses, "decimal": decimal}
    )
    return 0


@app.command(sort_key=4)
def plugins() -> int:
    """List the installed models, readers and sources."""
    from twosex_flows.cli.plugins import show_plugins

    show_plugins()
    return 0


@app.command(sort_key=5)
def check(
    name: str, /, *, option: Annotated[dict[str, str] | None, Parameter(show_default=False)] = None
) -> int:
    """Test a plugin's contract and axioms, and print a counter-example for each breach.

    Args:
        name: NAME, KIND:NAME, or a .py file of models.
        option: Set an option of the model, as in --option.bounded false.
    """
    from twosex_flows.cli.plugins import show_checks

    return 0 if show_checks(name, option or {}) else FAILED


init = App(name="init", help="Write something to start from.", sort_key=6)
app.command(init)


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


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    # A region's arrays are small, and threads only slow their products down.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # whatever the locale, tables are UTF-8
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        return int(app(arguments, exit_on_error=False) or 0)
    except CycloptsError:
        return BAD_INPUT
    except KeyboardInterrupt:
        sys.stderr.write("Interrupted.\n")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        from twosex_core import TwosexError

        if not isinstance(error, TwosexError | OSError):
            raise
        sys.stderr.write(f"Error: {error}\n")
        return BAD_INPUT
