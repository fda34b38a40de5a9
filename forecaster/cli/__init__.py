"""Thin commands."""

import ctypes
import gc
import io
import platform
import signal
import sys
import warnings

import typer

from forecaster.cli import economy, running, serving, solving, starting, tables, valuing
from forecaster.cli.terminal import exit_status, print_version

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3

app = typer.Typer(
    help="Forecast a defined-benefit pension plan under thousands of economic futures.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    starting.demo,
    starting.init,
    tables.tables,
    valuing.check,
    valuing.value,
    running.run,
    solving.solve,
    serving.serve,
    running.optimise,
    running.report,
    economy.scenarios,
    economy.calibrate,
    starting.schema,
):
    app.command()(command)
app.command("optimize", hidden=True)(running.optimise)


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Forecast a defined-benefit pension plan under thousands of economic futures."""


def _keep_freed_memory() -> None:
    """glibc gives each large array's pages back at once, and then pays to fetch them again."""
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        library.mallopt(_TRIM_THRESHOLD, 128 * 2**20)


def main() -> None:
    _keep_freed_memory()
    gc.freeze()  # what was imported is never garbage, so it need not be searched
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for names that the terminal cannot show
    # Being told to stop is an interrupt, so that the run clears up after itself.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        app(prog_name="forecaster")
    except SystemExit as stop:
        if stop.code == 130:
            print("Interrupted. Earlier results are as they were.", file=sys.stderr)
            sys.exit(1)
        raise
    except Exception as error:
        sys.exit(exit_status(error))
