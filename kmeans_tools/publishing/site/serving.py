"""Show a built site on this computer alone."""

import webbrowser
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from typing import Any

from kmeans_course.errors import CourseError


class Handler(SimpleHTTPRequestHandler):
    """Serves files quietly. A browser runs no script of the wrong type, which Windows may guess."""

    extensions_map = {  # noqa: RUF012 - as the base class has it
        ".css": "text/css",
        ".html": "text/html",
        ".js": "text/javascript",
        ".json": "application/json",
        ".svg": "image/svg+xml",
        ".wasm": "application/wasm",
    }

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # so that a new build shows at once
        super().end_headers()

    def handle(self) -> None:
        with suppress(ConnectionError):  # the reader has gone to another page
            super().handle()

    def log_message(self, format: str, *arguments: Any) -> None:
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 128  # JupyterLite asks for many files at once


def listen(folder: Path, port: int) -> Server:
    """Take the port. It is never another, because a browser keeps work apart for each port."""
    try:
        return Server(("127.0.0.1", port), partial(Handler, directory=str(folder)))
    except OSError as error:
        raise CourseError(
            f"Port {port} cannot be used: {error.strerror}. Stop the program that has it, or "
            "choose another with --port. Work that you saved in the browser stays with its port."
        ) from None


def serve(server: Server) -> None:
    """Open the site in a browser, and answer until Ctrl-C."""
    address = f"http://localhost:{server.server_port}/"
    print(f"The site is at {address}\nPress Ctrl-C to stop.", flush=True)
    Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with server, suppress(KeyboardInterrupt):
        server.serve_forever()
