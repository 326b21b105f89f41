"""Letting nobody else in. Every request passes here before anything else sees it."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
MAX_UPLOAD_BYTES = 100_000_000
"""Of one file that is dropped on the page."""
MAX_REQUEST_BYTES = 1_000_000
"""Of any other request."""

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Passes on only what comes from the page itself.

    The token is the first part of every path. A cookie would not do: a browser sends it to every
    port of this computer.

    Attributes:
        address: Of the page.
        launch_address: Leads there once. Other users can read a browser's command line.
    """

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._token = secrets.token_urlsafe(24)
        self._ticket: str | None = secrets.token_urlsafe(24)
        names = LOOPBACK, "localhost"
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())
        self.address = f"http://{LOOPBACK}:{port}/{self._token}/"
        self.launch_address = f"http://{LOOPBACK}:{port}/{self._ticket}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            app = self._own_answer(scope) or self._app
            await app({**scope, "root_path": f"/{self._token}"}, receive, with_headers)

    def _own_answer(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        # Another site can point its own name at this computer, but cannot change these headers.
        if (host := headers.get("host", "").lower()) not in self._hosts:
            return _refusal("This page answers only at the address that `metrotc serve` printed.")
        only_reads = scope["method"] in ("GET", "HEAD")
        if headers.get("origin", f"http://{host}" if only_reads else "") != f"http://{host}":
            return _refusal("This request does not come from the page.")
        given, slash, _ = scope["path"].removeprefix("/").partition("/")
        if _matches(given, self._ticket):
            self._ticket = None
            return RedirectResponse(f"/{self._token}/")
        if not (scope["path"].startswith("/") and _matches(given, self._token)):
            return _refusal("Open the whole address that `metrotc serve` printed.")
        if "transfer-encoding" in headers:
            return _refusal("A request must state its length.", 411)
        limit = MAX_UPLOAD_BYTES if scope["method"] == "PUT" else MAX_REQUEST_BYTES
        if int(headers.get("content-length", 0)) > limit:
            return _refusal(f"This is larger than the limit of {limit // 10**6} MB.", 413)
        return None if slash else RedirectResponse(f"/{self._token}/")


def _matches(given: str, secret: str | None) -> bool:
    return secret is not None and given.isascii() and secrets.compare_digest(given, secret)


def _refusal(text: str, status: int = 403) -> Response:
    return PlainTextResponse(text, status)
