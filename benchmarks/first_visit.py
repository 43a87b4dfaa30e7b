"""Count what a first visit to each chapter downloads, beside the same chapter in JupyterLite.

    python run.py site
    python benchmarks/first_visit.py site

The server compresses text and WebAssembly with gzip, as web hosts do, and counts what it sends.
Each visit has an empty cache. "Drawn" is when the formulas are set, every figure above the first
interactive has loaded, and that is drawn. "Live" is when Python has answered a change to it.
"""

import gzip
import sys
import time
from functools import cache
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from web import Handler, Visit, chromium, serving

COMPRESSED = (".html", ".css", ".js", ".json", ".ipynb", ".svg", ".wasm")
# For each kind that comes first in a chapter: a control, and a key that makes work for Python.
CHANGES = {
    "Stepper": ("Centre 0,", "ArrowRight"),
    "Voronoi": ("Centre 0,", "ArrowRight"),
    "CostMap": ("Centre 0,", "ArrowRight"),
    "Descent": ("Centre 0,", "ArrowRight"),
    "SweepK": ("Data", "ArrowDown"),
    "SeedMap": ("Seed 0,", "ArrowRight"),
    "StressTest": ("Amount", "ArrowRight"),
    "Scaling": ("n", "ArrowRight"),
    "Palette": ("Colours K", "ArrowRight"),
    "CellSearch": ("Cells to search", "ArrowRight"),
}
FIGURES_ABOVE = """Promise.all([...document.querySelectorAll("article img")]
    .filter(image => image.getBoundingClientRect().top
        < document.querySelector(".km-live").getBoundingClientRect().top)
    .map(image => Object.assign(image, { loading: "eager" }).decode()))"""
sent: list[int] = []


@cache
def body(path: Path) -> bytes:
    return gzip.compress(path.read_bytes(), 6) if path.suffix in COMPRESSED else path.read_bytes()


class Counting(Handler):
    def do_GET(self) -> None:
        path = Path(self.translate_path(self.path))
        if not path.is_file():
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Type", self.guess_type(path))
        self.send_header("Content-Length", str(len(body(path))))
        self.send_header("Cache-Control", "max-age=600")
        if path.suffix in COMPRESSED:
            self.send_header("Content-Encoding", "gzip")
        super(Handler, self).end_headers()
        sent.append(len(body(path)))
        self.wfile.write(body(path))


def so_far(began: float) -> str:
    return f"{sum(sent) / 1e6:.2f} MB, {time.perf_counter() - began:.1f} s"


def in_the_book(visit: Visit, name: str) -> list[str]:
    sent.clear()
    began = time.perf_counter()
    visit.open(f"notebooks/{name}.html")
    visit.page.evaluate("window.MathJax?.startup?.promise.then(() => document.fonts.ready)")
    kind = visit.page.locator(".km-live").first.get_attribute("data-kind")
    visit.page.evaluate(FIGURES_ABOVE)
    card = visit.interactive(kind)
    shown = time.perf_counter()
    visit.page.wait_for_load_state("networkidle")
    time.sleep(0.5)  # the figures near the interactive count too, but nobody waits for them
    began += time.perf_counter() - shown
    drawn = so_far(began)
    label, key = CHANGES[kind]
    card.root.get_by_label(label, exact=not label.endswith(",")).first.press(key)
    visit.settle(card.root)
    return [kind, drawn, so_far(began)]


def in_jupyterlite(visit: Visit, name: str) -> str:
    sent.clear()
    began = time.perf_counter()
    visit.open_notebook(f"notebooks/{name}")
    first = next(i for i, cell in enumerate(visit.cells()) if "widgets." in cell["source"])
    visit.page.evaluate(f"jupyterapp.shell.currentWidget.content.activeCellIndex = {first + 1}")
    visit.command("notebook:run-all-above")
    visit.settle(visit.page.locator(".km").first)
    return so_far(began)


def main(site: Path) -> None:
    for path in site.rglob("*"):  # so that no visit waits for gzip
        if path.is_file():
            body(path)
    print("| chapter | first interactive | drawn | live |\n|---|---|---|---|")
    with serving(site, Counting) as root, chromium() as browser:
        for path in sorted(site.glob("notebooks/[0-9]*.html"))[1:]:
            with Visit(browser, root) as visit:
                print(f"| {int(path.stem[:2])} | {' | '.join(in_the_book(visit, path.stem))} |")
        with Visit(browser, root) as visit:
            print(f"Chapter 1, live in JupyterLite: {in_jupyterlite(visit, '01_algorithm')}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
