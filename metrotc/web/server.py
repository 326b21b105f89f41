"""The page's server, on loopback only."""

import os
import socket
from pathlib import Path

import uvicorn

from metrotc.errors import InputError
from metrotc.web.app import application
from metrotc.web.guard import LOOPBACK, Guard
from metrotc.web.site import Site


class Server:
    """Listens from the start, so that its address works as soon as it is known.

    Args:
        folder: The only one that is read and written.
        port: 0 for any free one.
    """

    def __init__(self, folder: Path, port: int = 0) -> None:
        if not os.path.isdir(folder):  # noqa: PTH112 (never raises)
            raise InputError(f"{folder}: there is no such folder. Make it first, or name another.")
        try:
            self.socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            reason = os.strerror(error.errno or 0)
            raise InputError(f"port {port} cannot be used: {reason}. Leave out --port.") from None
        self.site = Site(folder.resolve())
        self.guard = Guard(application(self.site), self.socket.getsockname()[1])
        config = uvicorn.Config(
            self.guard,
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,  # it would hold the token
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._uvicorn = uvicorn.Server(config)

    def run(self) -> None:
        """Until Ctrl-C or `stop`. A folder that is being written is finished."""
        try:
            self._uvicorn.run([self.socket])
        finally:
            self.site.cancel_all()
            self.socket.close()

    def stop(self) -> None:
        self._uvicorn.should_exit = True
