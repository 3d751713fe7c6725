"""Tells systemd that the unit is alive: a datagram to the socket that it names, as sd_notify(3) describes."""

import contextlib
import os
import socket


def notify(state: str) -> None:
    """Never waits or fails, and does nothing outside a service."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if address.startswith(("/", "@")):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.setblocking(False)
            manager.sendto(state.encode(), address if address[0] == "/" else "\0" + address[1:])
