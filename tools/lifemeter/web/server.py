"""Puts the application on a port."""

import logging
import socket
import threading
import warnings
from collections.abc import Iterable
from typing import Any, Self

import waitress

from lifemeter import InputError
from lifemeter.flights.arguments import PathLike
from lifemeter.web.app import create_app, warm_up
from lifemeter.web.guards import MAX_REQUEST_BYTES, is_loopback

PORT = 8417


class Server:
    """A ledger's pages at `url`. It listens from the moment that it is made; port 0 takes any that is free.

    `run` answers until Ctrl-C. In a `with` block, it answers from a thread until the block ends. `warning` is None
    unless other machines can reach it. `allow_hosts` are more names by which a browser may call it.
    """

    def __init__(
        self, db: PathLike, *, port: int = PORT, host: str = "127.0.0.1", allow_hosts: Iterable[str] = ()
    ) -> None:
        host = host.strip("[]")
        app = create_app(db, host=host, allow_hosts=allow_hosts)
        listener = _listen(host, port)
        address, port = listener.getsockname()[:2]
        shown = "localhost" if address in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        self.url = f"http://{shown}:{port}/"
        self.warning = (
            None
            if is_loopback(address)
            else f"listening on {host}, so anyone who can reach this machine can read the ledger:"
            " there is no password and no encryption"
        )
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._waitress: Any = waitress.create_server(
            app,
            sockets=[listener],
            ident="lifemeter",
            asyncore_loop_timeout=1,
            max_request_body_size=2 * MAX_REQUEST_BYTES,
            # Beyond these sizes, waitress would use temporary files.
            inbuf_overflow=2 * MAX_REQUEST_BYTES,
            outbuf_overflow=1 << 30,
        )
        self._thread = threading.Thread(target=self._waitress.run, daemon=True)
        warm_up(app)

    def run(self) -> None:
        try:
            self._waitress.run()
        finally:
            self._waitress.close()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._waitress.task_dispatcher.shutdown()
        self._waitress.trigger.pull_trigger(lambda: waitress.wasyncore.close_all(self._waitress._map))
        self._thread.join()


def serve(
    db: PathLike, *, port: int = PORT, host: str = "127.0.0.1", allow_hosts: Iterable[str] = ()
) -> None:
    """Shows a ledger at http://127.0.0.1:8417/ until Ctrl-C, as `lifemeter serve` does."""
    server = Server(db, port=port, host=host, allow_hosts=allow_hosts)
    if server.warning:
        warnings.warn(server.warning, stacklevel=2)
    print(f"The fleet is at {server.url}", flush=True)
    server.run()


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, TypeError, ValueError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {host}, port {port}: {reason}; give another --port or --host"
        ) from None
