"""The fleet in a browser: a Flask application that reads a ledger, and never writes to it.

- `serve` runs it, as `lifemeter serve` does. `Server` is the same with `start` and `stop`, for a notebook or a test.
- `create_app` gives the WSGI application, to put behind a server of your own.
"""

from lifemeter.web.app import create_app
from lifemeter.web.server import Server, serve

__all__ = ["Server", "create_app", "serve"]
