"""Use a built site in Firefox and WebKit: python tests/other_browsers.py SITE [firefox|webkit]

Install the course with its test tools, and Debian's firefox-esr, webkit2gtk-driver and xvfb.
Without a screen, put `xvfb-run -a -s "-screen 0 1400x1100x24"` before the command. It needs no
driver library: Firefox's Marionette and WebKitWebDriver take the same commands in JSON.
"""

import json
import os
import re
import socket
import subprocess
import sys
import time
import traceback
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
from PIL import Image
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

import kmeans_course as km
from cards import shown
from kmeans_course import data, widgets
from lab import PANEL
from web import IDLE, Handler, serving

ENTER, CONTROL, PAGE_DOWN, END, RIGHT = "\ue007\ue009\ue00f\ue010\ue014"
CODE = f"{PANEL}.model.sharedModel.cells.filter((cell) => cell.cell_type == 'code')"
LISTENER = b"""<script>{ const note = (what) => (sessionStorage.errors += `${what}\\n`);
sessionStorage.errors ??= ""; console.error = (...words) => note(words.join(" "));
addEventListener("error", ({ message, target: { rel, src, href } }) =>
  rel == "next" || note(message ?? src ?? href), true); // Firefox may give up fetching ahead
addEventListener("unhandledrejection", (e) => note(e.reason)); }</script>"""
# WebKit may collect garbage while Python waits for a file. Pyodide then declines to free an object.
HARMLESS = "NoGilError: Attempted to use PyProxy when Python GIL not held\n"
QUIET = """app.update.auto app.normandy.enabled browser.region.update.enabled
browser.safebrowsing.malware.enabled browser.safebrowsing.phishing.enabled dom.push.enabled
datareporting.policy.dataSubmissionEnabled datareporting.healthreport.uploadEnabled
extensions.update.enabled media.gmp-manager.updateEnabled network.captive-portal-service.enabled
network.connectivity-service.enabled network.proxy.failover_direct network.proxy.allow_bypass"""


class Listening(Handler):
    """Makes each page note its errors. It is also the browser's proxy, and passes nothing on."""

    def do_GET(self):
        path = Path(self.translate_path(self.path))
        if path.suffix != ".html" or not path.is_file():
            return super().do_GET()
        self.send_response(200)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.end_headers()
        self.wfile.write(path.read_bytes().replace(b"<head>", b"<head>" + LISTENER, 1))


def until(ready, what="the browser's start"):
    deadline = time.monotonic() + 240
    while time.monotonic() < deadline:
        with suppress(ConnectionRefusedError):
            if value := ready():
                return value
        time.sleep(0.1)
    raise TimeoutError(what)


class Browser:
    """`card` is a selector for the interactive in use, and `folder` is for files to upload."""

    @contextmanager
    def started(self, root, folder):
        self.root, self.folder, self.card, host = root, folder, "", urlsplit(root).netloc
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.address = probe.getsockname()
        proxy = {"proxyType": "manual", "httpProxy": host, "sslProxy": host}
        env = {**os.environ, "HOME": str(folder), "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
        env["WEBKIT_DISABLE_COMPOSITING_MODE"] = "1"  # which is slow without a graphics card
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(self.command(), env=env, stdout=log, stderr=log)
        try:
            self.connect({"proxy": {**proxy, "noProxy": ["127.0.0.1"]}})
            self.send("SetWindowRect", "window/rect", width=1300, height=1000)
            yield self
        finally:
            with suppress(Exception):
                self.quit()
            process.terminate()
            process.wait()

    def js(self, expression, *arguments):
        script = f"const $ = (s) => document.querySelector(s); return {expression}"
        return self.send("ExecuteScript", "execute/sync", script=script, args=arguments)

    def wait(self, expression, *arguments):
        return until(lambda: self.js(expression, *arguments), (expression, arguments))

    def open(self, path, kind=None):
        self.card = ""
        self.send("Navigate", "url", url=self.root + path)
        if kind:
            self.use(kind)

    def use(self, kind, number=0):
        """Turn to one interactive. A page may have several of a kind."""
        self.card = f"#{kind}-{number}"
        self.js(f"document.querySelectorAll('[data-kind={kind}]')[{number}].id = '{kind}-{number}'")
        self.js("$(arguments[0]).scrollIntoView({block: 'center', behavior: 'instant'})", self.card)

    def find(self, selector, text=""):
        """Wait for the interactive to be at rest, and for a part of it or else of the page."""
        if self.card:
            self.wait("!!$(arguments[0])", f"{self.card} .km[aria-busy=false]")
        among = "[...document.querySelectorAll(arguments[0])]"
        match = "(e.ariaLabel ?? e.textContent).includes(arguments[1]) && e.getClientRects().length"
        return self.wait(f"{among}.find((e) => {match})", f"{self.card} {selector}", text)

    def act(self, kind, actions):
        self.send("PerformActions", "actions", actions=[dict(type=kind, id=kind, actions=actions)])

    def click(self, text, selector="button", drag=None):
        node = self.find(selector, text)
        self.js("arguments[0].scrollIntoView({block: 'center', behavior: 'instant'})", node)
        steps = [
            dict(type="pointerMove", origin=node, x=0, y=0),
            dict(type="pointerDown", button=0),
        ]
        if drag:
            steps += 2 * [dict(steps[0], origin="pointer", x=drag[0] // 2, y=drag[1] // 2)]
        self.act("pointer", [*steps, dict(type="pointerUp", button=0)])

    def press(self, *chords, on=None):
        if on:
            self.js("arguments[0].focus()", self.find(f"[aria-label='{on}']"))
        ways = [(way, key) for keys in chords for way in ("keyDown", "keyUp") for key in keys]
        self.act("key", [dict(type=way, value=key) for way, key in ways])

    def upload(self, path):
        [node] = self.js("$(arguments[0])", f"{self.card} [type=file]").values()
        self.send("ElementSendKeys", f"element/{node}/value", id=node, text=str(path))
        self.find(".km-status, .km-caption", path.name)

    def numbers(self, selector):
        self.find(selector)
        read = "[...$(arguments[0]).querySelectorAll(arguments[1])].map((e) => e.textContent)"
        return [float(re.sub("[,×%]", "", text)) for text in self.js(read, self.card, selector)]

    def stat(self, name, i=0):
        return self.numbers(f"[data-stat='{name}']")[i]

    def state(self, name):
        self.find(".km")
        return np.array(self.js("$(arguments[0]).model.get(arguments[1])", self.card, name))

    def points(self):
        read = "[...new Float64Array($(arguments[0]).model.get('_scene').points.bytes.buffer)]"
        return np.reshape(self.js(read, self.card), (-1, 2))


class Firefox(Browser):
    def command(self):
        prefs = dict.fromkeys(QUIET.split(), False) | {"marionette.port": self.address[1]}
        prefs |= {"services.settings.server": "data:,#remote-settings-dummy/v1"}
        prefs |= {"network.proxy.type": 1}
        for kind in ("http", "ssl"):
            prefs[f"network.proxy.{kind}"] = "127.0.0.1"
            prefs[f"network.proxy.{kind}_port"] = urlsplit(self.root).port
        lines = [f'user_pref("{name}", {json.dumps(value)});' for name, value in prefs.items()]
        (self.folder / "user.js").write_text("\n".join(lines), "utf-8")
        return ["firefox-esr", "--marionette", "--no-remote", "--profile", self.folder]

    def connect(self, wishes):
        self.pipe = until(lambda: socket.create_connection(self.address, 300)).makefile("rwb")
        self.read()
        self.version = self.send("NewSession", "")["capabilities"]["browserVersion"]

    def read(self):
        return json.loads(self.pipe.read(int(b"".join(iter(lambda: self.pipe.read(1), b":")))))

    def send(self, name, _, **body):
        message = json.dumps([0, 1, f"WebDriver:{name}", body]).encode()
        self.pipe.write(b"%d:%s" % (len(message), message))
        self.pipe.flush()
        *_, error, reply = self.read()
        assert not error, error["message"]
        return reply.get("value", reply) if isinstance(reply, dict) else reply

    def quit(self):
        self.pipe.close()


class WebKit(Browser):
    session = "/session"

    def command(self):
        return ["WebKitWebDriver", f"--port={self.address[1]}"]

    def connect(self, wishes):
        reply = until(lambda: self.send("", "", capabilities={"alwaysMatch": wishes}))
        self.session += f"/{reply['sessionId']}"
        self.version = reply["capabilities"]["browserVersion"]

    def send(self, _, path, method="POST", **body):
        link = HTTPConnection(*self.address, timeout=300)
        link.request(method, f"{self.session}/{path}".rstrip("/"), json.dumps(body))
        response = link.getresponse()
        value = json.load(response)["value"]
        assert response.status == 200, value
        return value

    def quit(self):
        self.send("", "", "DELETE")


def pages(b, site):
    for path in sorted(site.glob("*.html")) + sorted(site.glob("[enr]*/*.html")):
        b.open(path.relative_to(site).as_posix())
        b.wait("!$('.math:not(:has(mjx-container))')")
        assert b.js("!$('mjx-merror')"), path.name
        kinds = re.findall(r'data-kind="(\w+)"', path.read_text("utf-8"))
        for i, kind in enumerate(kinds):
            b.use(kind, kinds[:i].count(kind))
            b.find("canvas")


def search(b, _):
    b.open("index.html")
    b.click("Search")
    b.press(*"silhouette", ENTER)
    b.find(".search-summary", "Search finished")
    b.wait("!$('ul.search li:not(:has(.context)) a[href*=notebooks]:not([href*=\"#\"])')")
    b.click("5. Choosing K", "ul.search a")
    b.wait("location.pathname.endsWith('05_choosing_k.html') && document.readyState == 'complete'")


def early_interactives(b, _):
    shops, moons = data.shops()[0], data.moons()[0]
    b.open("notebooks/01_algorithm.html", "Stepper")
    b.press("m", on="Data")
    b.click("New start")
    b.press(END, on="Half-step")
    start = km.random_points(moons, len(b.state("start")), 1)
    assert b.stat("objective J") == shown(km.lloyd(moons, start).inertia)
    b.open("notebooks/02_assignment.html", "Voronoi")
    b.click("Centre 0", drag=(130, -70))
    centers, X = b.state("centers"), b.points()
    assert (centers[0] > [2, 2]).all()
    assert b.stat("objective J") == shown(km.inertia(X, km.assign(X, centers), centers))
    b.open("notebooks/03_update.html", "CostMap")
    b.click("Centre 0", drag=(-60, -20))
    b.click("Euclidean distance")
    assert b.stat("cost") == shown(cdist(b.points(), [b.state("center")]).sum())
    b.open("notebooks/04_convergence.html", "Descent")
    b.click("Centre 2", drag=(30, -120))
    J = [step.inertia for step in km.lloyd(shops, b.state("start"), history=True).history]
    b.click("Step")
    b.click("Step")
    assert b.state("start")[2, 1] > 6 and b.stat("fell by") == shown(J[0] - J[1])
    b.open("notebooks/05_choosing_k.html", "SweepK")
    b.press(RIGHT, on="K")
    b.press("m", on="Data")
    assert b.stat("J") == shown(km.choose_k(data.moons(240)[0], range(1, 9), 0).inertias[2])


def late_interactives(b, _):
    b.open("notebooks/06_initialisation.html", "SeedMap")
    b.click("Draw by D²")
    seeds, X = b.state("seeds"), b.points()
    assert len(seeds) == 5 and b.stat("J after Lloyd") == shown(km.lloyd(X, seeds).inertia)
    b.use("SeedRace")
    b.click("New seed")
    X = b.points()
    assert b.stat("J", 1) == shown(km.lloyd(X, km.kmeans_plus_plus(X, 9, 1)).inertia)
    b.open("notebooks/07_failure_modes.html", "StressTest")
    b.press(*"unequal sp", on="Trouble")
    here = widgets.StressTest(trouble="unequal spread")
    agreement = adjusted_rand_score(here.y, km.best_of(here.X, 3, rng=0).labels)
    assert b.stat("adjusted Rand index") == round(agreement, 2)
    b.open("notebooks/08_complexity.html", "Scaling")
    b.press(RIGHT, on="d")
    b.click("Time an assignment")
    b.find(".km-status", "Measured")
    assert b.stat("operations") == 10_000 * 10 * b.state("d") > 1_000_000
    b.use("Skips")
    b.click("New start")
    b.click("Step")
    X = data.uniform(10_000)[0][:2000]
    start = km.random_points(X, 10, 1)
    labels, D = km.assign(X, start), np.sort(cdist(X, start), axis=1)
    moves = np.linalg.norm(km.update(X, labels, start) - start, axis=1)
    skipped = D[:, 0] + moves[labels] < D[:, 1] - moves.max()
    assert abs(b.stat("skipped now") - 100 * skipped.mean()) <= 0.5
    b.open("notebooks/10_embeddings.html", "CellSearch")
    b.press(RIGHT, on="K")
    b.click("Query 0", drag=(40, -30))
    query, run = b.state("query"), km.best_of(b.points(), 17, n_init=1, rng=0)
    assert b.stat("distances") == 17 + (run.labels == km.assign([query], run.centers)[0]).sum()


def uploads(b, _):
    pixels = np.random.default_rng(0).integers(0, 256, (1200, 3), dtype=np.uint8)
    Image.fromarray(pixels.reshape(30, 40, 3)).save(b.folder / "mine.png")
    b.open("notebooks/09_applications.html", "Palette")
    b.find("button")
    b.upload(b.folder / "mine.png")
    palette = km.best_of(pixels, 4, n_init=1, rng=0).centers.round()
    assert abs(b.stat("error") - np.sqrt((cdist(pixels, palette).min(axis=1) ** 2).mean())) < 0.06
    table = pd.DataFrame(data.shops()[0], columns=["östlich", "nördlich"]).round(2)
    table.to_excel(b.folder / "mine.xlsx", index=False)
    table.to_csv(b.folder / "mine.csv", index=False, sep=";", decimal=",", encoding="cp1252")
    labels = km.best_of((table - table.mean()) / table.std(ddof=0), 3, rng=0).labels
    b.use("OwnTable")
    b.find("button")
    for name in ("mine.xlsx", "mine.csv"):
        b.upload(b.folder / name)
        means = table.groupby(labels).mean().to_numpy().ravel()
        assert sorted(b.numbers("tr:nth-last-child(-n+2) td")) == shown(sorted(means))


def slides(b, _):
    b.open("slides/01_algorithm.html")
    b.find(".reveal.ready")
    for number in range(b.js("Reveal.getTotalSlides()")):
        b.wait(f"Reveal.getIndices().h == {number}")
        if not b.card and b.js("!!$('section.present [data-kind=Stepper]')"):
            b.card = "section.present [data-kind=Stepper]"
            where = "(({x, y}) => [x, y])(arguments[0].getBoundingClientRect())"
            before = b.js(where, b.find("button", "Centre 1"))
            b.click("Centre 1", drag=(150, -70))
            moved = np.subtract(b.js(where, b.find("button", "Centre 1")), before)
            assert np.allclose(moved, [150, -70], atol=2), moved
            b.press(END, on="Half-step")
            run = km.lloyd(data.shops()[0], b.state("start"))
            assert b.stat("objective J") == shown(run.inertia)
        b.press(PAGE_DOWN)
    assert b.card and b.js("!$('mjx-merror')")


def lite(b, _):
    def run_all(expected):
        b.wait(IDLE)
        b.wait("!$('#jupyterlab-splash')")
        b.click("Run", ".lm-MenuBar-item")
        b.click("Run All Cells", "[data-command='runmenu:run-all'] .lm-Menu-itemLabel")
        b.wait(f"JSON.stringify({CODE}.at(-1).outputs).includes(arguments[0])", expected)

    def in_first_cell():
        b.click("import numpy", ".jp-CodeCell .cm-line")  # which misses while the page scrolls
        return b.js("document.activeElement.closest('.cm-content')?.innerText.includes('numpy')")

    stored = json.loads((Path(__file__).parents[1] / "solutions/02_assignment.ipynb").read_bytes())
    solved = ["".join(cell["source"]) for cell in stored["cells"] if cell["cell_type"] == "code"]
    b.open("exercises/02_assignment.html")
    b.click("Solve it in your browser", "a")
    run_all("0 of 6 tasks done")
    b.js(f"{CODE}.forEach((cell, i) => cell.setSource(arguments[0][i]))", solved)
    b.js(f"void {PANEL}.content.scrollToItem(0)")
    until(in_first_cell, "the cursor in the first cell")
    b.press(CONTROL + END, *"  # typed")
    solved[0] += "  # typed"
    run_all("6 of 6 tasks done")
    b.wait(f"!{PANEL}.context.model.dirty")
    b.send("Refresh", "refresh")
    b.wait(f"{PANEL}?.context?.isReady")
    assert b.js(f"{CODE}.map((cell) => cell.source)") == solved
    b.wait(IDLE)
    b.open("lite/lab/index.html?path=notebooks/00_start_here.ipynb")
    b.wait(f"{PANEL}?.context?.path.includes('00_start_here')")
    run_all("02_assignment: 6 of 6 tasks done")


def leaving(b, _):
    """Leave JupyterLite while it saves. The next page must still be able to open and save."""
    save = "jupyterapp.serviceManager.contents.save('a.txt', {format: 'text', content: 'a'})"
    for _ in range(3):
        b.open("lite/lab/index.html?path=notebooks/glossary.ipynb")
        b.wait(IDLE)
        b.js(f"void [1, 2, 3].map(async () => {{ for (;;) window.saved = await {save} }})")
        b.wait("!!window.saved")
        b.open("your-work.html")
    b.js("void (sessionStorage.errors = '')")  # from the saves that were cut off


PARTS = pages, search, early_interactives, late_interactives, uploads, slides, lite, leaving


def main(site, *names):
    site, faults = Path(site).resolve(), 0
    for name in names or ("firefox", "webkit"):
        browser = {"firefox": Firefox, "webkit": WebKit}[name]()
        with (
            serving(site, Listening) as root,
            TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            browser.started(root, Path(folder)) as b,
        ):
            for part in PARTS:
                try:
                    part(b, site)
                    fault = ""
                except Exception:
                    fault = traceback.format_exc()
                errors = b.js("[sessionStorage.errors, (sessionStorage.errors = '')][0]")
                fault += errors.replace(HARMLESS, "")
                print(name, b.version, part.__name__, f"FAILED\n{fault}" if fault else "passed")
                faults += bool(fault)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
