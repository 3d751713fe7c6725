"""Who is answered, how much they may send, and what a page may load."""

import io
import ipaddress
import re
import socket
from collections.abc import Iterable
from typing import IO, Any

from flask import Request, Response, abort, request

MAX_LOG_MB = 64
MAX_LOG_BYTES = MAX_LOG_MB * 1_000_000
MAX_REQUEST_BYTES = MAX_LOG_BYTES + 100_000  # the form's other fields

_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d{1,5})?")
_HEADERS = {
    # Plotly and the charts' SVG style their elements inline.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self';"
        " connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class RequestInMemory(Request):
    """Werkzeug would put a large upload in a temporary file."""

    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        return io.BytesIO()


class HostGuard:
    """Refuses a request that calls this server by a name that it was not given.

    A page on another site could otherwise point its own name at this address, and read the ledger.
    """

    def __init__(self, address: str, more_names: Iterable[str] = ()) -> None:
        ip = _as_ip(address)
        self._on_every_address = bool(ip and ip.is_unspecified)
        own = [socket.gethostname()] if self._on_every_address else []
        names = ("localhost", "127.0.0.1", "::1", address, *own, *more_names)
        self._names = {name.casefold() for name in names}

    def __call__(self) -> None:
        host = request.headers.get("Host", "").casefold()
        if not self._is_ours(host):
            _refuse(
                400, "This server does not answer to that name. Start it with --allow-host NAME to add one."
            )
        origin = request.headers.get("Origin")
        if request.method == "POST" and origin and origin.casefold().partition("://")[2] != host:
            _refuse(403, "A page on another site may not send a log here.")

    def _is_ours(self, host: str) -> bool:
        match = _HOST.fullmatch(host)
        name = (match["v6"] or match["name"]) if match else ""
        # No other site can go by one of this machine's numeric addresses.
        return name in self._names or (self._on_every_address and _as_ip(name) is not None)


def is_loopback(address: str) -> bool:
    ip = _as_ip(address)
    return bool(ip and ip.is_loopback)


def with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _refuse(status: int, reason: str) -> None:
    """In plain text, since even the frame of a page names the ledger."""
    abort(Response(f"{reason}\n", status, mimetype="text/plain"))


def _as_ip(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None
