"""`metrotc serve`."""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from metrotc.cli.process import command, load_units_quickly, say


def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The only folder that the page may use.")
    ] = Path(),
    port: Annotated[
        int,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            help="The port of the page. With 0, any free port is used.",
        ),
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open a page on this computer, to edit and run jobs and to issue certificates."""
    with command():
        load_units_quickly()
        from metrotc.web.server import Server

        server = Server(folder, port)
        print(server.guard.address, flush=True)
        say(f"This address opens the jobs in {server.site.root}. Keep it to yourself.")
        say("Press Ctrl-C to stop.")
        if not no_browser:
            # Some browsers return only when they are closed.
            address = server.guard.launch_address
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.run()
