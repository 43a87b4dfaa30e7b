"""Drive a real JupyterLab in Chromium: one server on loopback, one notebook, one kernel."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import nbformat

CHROMIUM = os.environ.get("KMEANS_COURSE_CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
_HUNG = 120  # seconds; every wait is for an event, and this only ends one that never comes
PANEL = "window.jupyterapp?.shell.currentWidget"
# Keeps the widgets' messages that the kernel has not finished with. A widget holds a change back
# while an earlier one is under way, and the kernel may read both apart from the code that it runs.
_TRACK_MESSAGES = """() => {
    const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
    window.unanswered = new Set();
    kernel.anyMessage.connect((_, { msg: { header }, direction }) => {
        if (direction === "send" && header.msg_type === "comm_msg") unanswered.add(header.msg_id);
    });
    kernel.iopubMessage.connect((_, { content, parent_header }) => {
        if (content.execution_state === "idle") unanswered.delete(parent_header.msg_id);
    });
}"""
# The extra "site" brings JupyterLite's kernel, which JupyterLab tries, and then does without.
_LITE_ONLY = "Shared module @jupyterlite/server doesn't exist"
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
}


class Lab:
    """A page that shows one notebook of one cell. `errors` collects the console's errors."""

    def __init__(self, page, notebook):
        self.page, self.notebook, self.errors = page, notebook, []
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("console", self._hear)

    def _hear(self, said):
        if said.type == "error" and _LITE_ONLY not in said.text:
            self.errors.append(said.text)

    def command(self, name, **arguments):
        run = "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }"
        self.page.evaluate(run, [name, arguments])

    def run(self, source):
        """Put `source` in the cell, and run it."""
        cell = f"{PANEL}.model.cells.get(0).sharedModel"
        self.page.evaluate(f"source => {cell}.setSource(source)", source)
        self.command("notebook:run-all-cells")
        problems = self.page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
        assert not problems.all_inner_texts()

    def show(self, source):
        """Run a cell that ends in an interactive, and return the last one once it is drawn."""
        self.run(source)
        card = self.page.locator(".km").last
        self.settle(card)
        return card

    def settle(self, card):
        """Wait until Python has answered, and the answer is drawn."""
        card.and_(self.page.locator("[aria-busy=false]")).wait_for()

    def python(self, expression):
        """Evaluate an expression in the kernel, and return its value by way of JSON."""
        self.page.wait_for_function("unanswered.size === 0")
        reply = self.page.evaluate(
            """async expression => {
                const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
                const request = { code: "", silent: true, user_expressions: { expression } };
                const { content } = await kernel.requestExecute(request).done;
                return content.user_expressions.expression;
            }""",
            f"__import__('json').dumps({expression}, default=lambda a: a.tolist()).encode().hex()",
        )
        assert reply["status"] == "ok", reply
        return json.loads(bytes.fromhex(reply["data"]["text/plain"].strip("'")))

    def state(self, card, name):
        """Return an attribute of the interactive `w`."""
        self.settle(card)
        return self.python(f"w.{name}")

    def drag(self, handle, dx, dy):
        handle.hover()
        x, y = middle(handle)
        self.page.mouse.down()
        self.page.mouse.move(x + dx, y + dy, steps=4)
        self.page.mouse.up()

    def theme(self, name):
        self.command("apputils:change-theme", theme=f"JupyterLab {name}")
        self.page.wait_for_selector(
            f"body[data-jp-theme-name='JupyterLab {name}']", state="attached"
        )
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@contextmanager
def open_lab(folder: Path, **page_options):
    """Serve `folder`, which also holds all of Jupyter's settings, and yield a `Lab`."""
    from playwright.sync_api import sync_playwright

    with _server(folder) as address, sync_playwright() as playwright:
        flags = ["--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = browser.new_page(viewport={"width": 1100, "height": 1100}, **page_options)
        page.set_default_timeout(1000 * _HUNG)
        lab = Lab(page, folder / "lab.ipynb")
        page.goto(address)
        page.wait_for_function(f"{PANEL}?.sessionContext?.session?.kernel?.status == 'idle'")
        page.wait_for_selector("#jupyterlab-splash", state="detached")
        page.evaluate("jupyterapp.shell.collapseLeft()")
        page.evaluate(_TRACK_MESSAGES)
        yield lab
        browser.close()


@contextmanager
def _server(folder):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell()], metadata=kernel)
    nbformat.write(notebook, folder / "lab.ipynb")
    for name, values in _SETTINGS.items():
        path = folder / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values), encoding="utf-8")
    homes = ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR", "IPYTHONDIR"]
    homes += ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    root, token = f"http://127.0.0.1:{port}", secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0"]
    command += ["--LabApp.extension_manager=readonly", "--LabApp.expose_app_in_browser=True"]
    env = {**os.environ, **{name: str(folder / name) for name in homes}, "JUPYTER_TOKEN": token}
    log = folder / "server.log"
    with log.open("wb") as output:
        server = subprocess.Popen(command, cwd=folder, env=env, stdout=output, stderr=output)
    try:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        deadline = time.monotonic() + _HUNG
        while True:
            try:
                direct.open(f"{root}/api").close()
                break
            except OSError:
                starting = server.poll() is None and time.monotonic() < deadline
                assert starting, log.read_text(encoding="utf-8", errors="replace")
                time.sleep(0.2)
        yield f"{root}/lab/tree/lab.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait()
