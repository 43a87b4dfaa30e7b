"""Serve a built site under a sub-path, and visit it in a Chromium that can reach no other host."""

import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import pytest

from cards import Card
from kmeans_tools.publishing.site.serving import Handler, Server
from lab import CHROMIUM, PANEL, Lab
from support import ROOT

WHEELS = os.environ.get("KMEANS_COURSE_WHEELS")  # a folder with Pyodide's files
URL = "https://a-teacher.github.io/course/"  # only written into the site, and never visited
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
_HUNG = 180  # seconds; every wait is for an event, and this only ends one that never comes
_HEARTBEAT = "/api/service-worker-heartbeat"  # which JupyterLite answers inside the browser
IDLE = f"{PANEL}?.sessionContext?.session?.kernel?.status == 'idle'"

needs_the_site = [
    pytest.mark.thorough,
    pytest.mark.skipif(
        not (WHEELS and CHROMIUM and find_spec("playwright") and find_spec("myst_nb")),
        reason="needs the extra site, Chromium, and Pyodide's files in KMEANS_COURSE_WHEELS",
    ),
]


def build(out, *options):
    """Build a site, and see that it gives no warning."""
    command = [sys.executable, "-m", "kmeans_course", "site", "--out", out, "--wheels", WHEELS]
    done = subprocess.run([*command, *options], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@contextmanager
def serving(site: Path, handler=Handler):
    """Yield the address of a site's folder, whose name is its sub-path."""
    with Server(("127.0.0.1", 0), partial(handler, directory=str(site.parent))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
        server.shutdown()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    flags = ["--disable-background-networking", "--no-proxy-server"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser
        browser.close()


class Visit(Lab):
    """One reader, with an empty cache. `requests` has what their pages and workers asked for."""

    def __init__(self, browser, root, **options):
        options.setdefault("viewport", {"width": 1300, "height": 1000})
        self.context, self.root, self.requests = browser.new_context(**options), root, []
        self.context.set_default_timeout(1000 * _HUNG)
        self.context.on("request", lambda request: self.requests.append(request))
        super().__init__(self.context.new_page(), None)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        strays = [
            request.url
            for request in self.requests
            if urlsplit(request.url).scheme in ("http", "https")
            and not request.url.startswith((self.root, urljoin(self.root, _HEARTBEAT)))
        ]
        self.context.close()
        assert strays == [], strays

    def open(self, path):
        self.page.goto(self.root + path)

    def interactive(self, kind, number=0):
        """Scroll to an interactive, and return its card once it is drawn."""
        holder = self.page.locator(f".km-live[data-kind={kind}]").nth(number)
        holder.scroll_into_view_if_needed()
        card = holder.locator(".km")
        self.settle(card)
        card.evaluate("card => card.scrollIntoView({ block: 'center', behavior: 'instant' })")
        return Card(self, card)

    def draw_everything(self):
        """Wait for a page's formulas and interactives."""
        self.page.evaluate("window.MathJax?.startup?.promise")
        for holder in self.page.locator(".km-live:visible").all():
            holder.scroll_into_view_if_needed()
            self.settle(holder.locator(".km"))

    def state(self, card, name):
        """Return a trait as the page has it, with arrays of bytes as lists of numbers."""
        self.settle(card)
        read = """(card, name) => JSON.stringify(card.parentElement.model.get(name), (_, value) => {
            if (!(value?.bytes instanceof DataView)) return value;
            return [...new (value.whole ? Int16Array : Float64Array)(value.bytes.buffer)];
        })"""
        return json.loads(card.evaluate(read, name))

    def wait_for_notebook(self):
        self.page.wait_for_function(IDLE)
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")

    def open_notebook(self, name):
        self.open(f"lite/lab/index.html?path={name}.ipynb")
        self.wait_for_notebook()

    def cells(self):
        """Return the cells of the notebook that JupyterLite shows."""
        return self.page.evaluate(f"{PANEL}.model.toJSON().cells")

    def set_source(self, number, source):
        cell = f"{PANEL}.model.cells.get({number}).sharedModel"
        self.page.evaluate(f"source => {cell}.setSource(source)", source)

    def run_all(self):
        """Run the notebook, and return its cells that hold code."""
        self.command("notebook:clear-all-cell-outputs")
        self.command("notebook:run-all-cells")
        return [cell for cell in self.cells() if cell["cell_type"] == "code"]
