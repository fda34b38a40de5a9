"""`serve`."""

import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from forecaster import examples
from forecaster.cli.terminal import Seed, Settings, Years, study_from, warn
from forecaster.progress import shown
from forecaster.results.run import sized
from forecaster.stages.stages import Stages
from forecaster.stages.variations import paths_to_run

_PATHS = 2_000


def serve(
    file: Annotated[
        Path | None, typer.Argument(metavar="[STUDY]", help="A study; by default, the demo.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default, a free one.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    paths: Annotated[int | None, typer.Option(help="2,000 by default, and at most 20,480.")] = None,
    years: Years = None,
    seed: Seed = None,
    settings: Settings = None,
) -> None:
    """Open a page on which to move levers and see the range of outcomes move."""
    from forecaster.page.server import listen, server_for
    from forecaster.page.service import PageService

    study = sized(study_from(file or examples.folder("demo"), settings), None, years, seed)
    with listen(port) as listener:
        with shown("Reading the study"):
            service = PageService(
                study, min(paths_to_run(Stages(study)), _PATHS) if paths is None else paths
            )
        warn(service.warnings)
        server, address = server_for(service, listener)
        print(address, flush=True)
        print(
            "The page is at that address, for this machine alone. Ctrl-C stops it.", file=sys.stderr
        )
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.serve_forever()  # it returns on an interrupt
    print("Stopped. The study is as it was.", file=sys.stderr)
