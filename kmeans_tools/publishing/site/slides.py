"""A lecture for each chapter, from the cells that have `slides` in their metadata."""

import base64
import hashlib
import re
from dataclasses import dataclass
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from kmeans_course.errors import CourseError
from kmeans_tools.publishing.site.contents import Page, fill, in_the_book, relink, with_files_at
from kmeans_tools.publishing.site.interactives import Stored
from kmeans_tools.publishing.wheels import Files

_NUMBERED = re.compile(r"\*\*\d+\.")
_AIMS = "**After this chapter"
_CODE = HtmlFormatter(style="a11y-high-contrast-light", nobackground=True)


def _for_mathjax(formula: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(formula)}\]" if options["display_mode"] else rf"\({escape(formula)}\)"


_MARKDOWN = MarkdownIt().enable("table")
_MARKDOWN.use(dollarmath_plugin, double_inline=True, renderer=_for_mathjax)


@dataclass
class Slide:
    title: str
    body: str  # HTML, as the notes are
    notes: str
    minutes: float
    question: bool = False


def slide_files(page: Page, pages: dict[str, Page], interactives: dict[int, Stored]) -> Files:
    """Return a chapter's slides, and their figures."""
    lecture = _Lecture(page, pages, interactives)
    slides = [lecture.opening()]
    for number, cell in enumerate(page.notebook.cells):
        try:
            slides += [lecture.slide(number, mark) for mark in _marks(cell)]
        except ValueError as error:
            raise CourseError(
                f"In {page.name}.ipynb, mend `slides` in the metadata of the cell that begins "
                f"{cell.source[:40]!r}. {error}"
            ) from None
    style = _CODE.get_style_defs(".highlight")
    html = fill("lecture.html", page=page, slides=slides, code_style=style)
    return lecture.figures | {f"slides/{page.stem}.html": html.encode()}


def blocks(markdown: str) -> list[str]:
    """Split Markdown into paragraphs, lists, tables and so on. A run of folds is one block."""
    lines = markdown.splitlines()
    starts = [t.map[0] for t in _MARKDOWN.parse(markdown) if t.map and t.level == 0]
    found: list[str] = []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        block = "\n".join(lines[start:end]) + "\n"
        last = found[-1] if found else ""
        inside_a_fold = last.count("<details") > last.count("</details>")
        if inside_a_fold or (last.startswith("<details") and block.startswith("<details")):
            found[-1] += block
        else:
            found.append(block)
    return found


def _marks(cell: NotebookNode) -> list[dict[str, Any]]:
    marks = cell.metadata.get("slides", [])
    kinds: dict[str, Any] = {"title": str, "minutes": int | float, "notes": str, "show": list}
    if not isinstance(marks, list) or not all(isinstance(mark, dict) for mark in marks):
        raise ValueError("It must be a list, with an object for each slide.")
    marks = [{"show": ["output"] if cell.cell_type == "code" else [""]} | mark for mark in marks]
    for mark in marks:
        if set(mark) != set(kinds) or not all(isinstance(mark[k], kinds[k]) for k in kinds):
            raise ValueError(
                'A slide has a "title" and "notes" as text, a number of "minutes", and perhaps '
                'a list "show".'
            )
    return marks


class _Lecture:
    def __init__(self, page: Page, pages: dict[str, Page], interactives: dict[int, Stored]) -> None:
        self.page, self.pages, self.interactives = page, pages, interactives
        self.figures: Files = {}

    def opening(self) -> Slide:
        first = blocks(self.page.notebook.cells[0].source)
        aims = next((first[i : i + 2] for i, b in enumerate(first) if b.startswith(_AIMS)), [])
        notes = "Say what the room will be able to do by the end."
        return Slide(self.page.title, self._html("\n".join(aims)), self._html(notes), 1)

    def slide(self, number: int, mark: dict[str, Any]) -> Slide:
        cell, question = self.page.notebook.cells[number], False
        if cell.cell_type == "code":
            body = "".join(self._part_of_code(number, part) for part in mark["show"])
        else:
            shown = _chosen(blocks(cell.source), mark["show"])
            question = any("**Predict.**" in b or b.startswith("<details") for b in shown)
            body = self._html("\n".join(shown))
        return Slide(mark["title"], body, self._html(mark["notes"]), mark["minutes"], question)

    def _html(self, markdown: str) -> str:
        markdown = with_files_at(markdown, f"../{self.page.folder}")
        return _MARKDOWN.render(relink(markdown, self.page, self.pages, in_the_book("../")))

    def _part_of_code(self, number: int, part: str) -> str:
        cell = self.page.notebook.cells[number]
        if part == "code":
            return highlight(cell.source, PythonLexer(), _CODE)
        if part != "output":
            raise ValueError(f'Of a code cell, show "code" or "output", and not {part!r}.')
        if number in self.interactives:
            return self.interactives[number].html("../")
        if not cell.outputs:
            raise ValueError('It has no stored output. Refresh the notebook, or show ["code"].')
        return "".join(self._output(output, cell) for output in cell.outputs)

    def _output(self, output: NotebookNode, cell: NotebookNode) -> str:
        data = output.get("data", {"text/plain": output.get("text", "")})
        if "image/png" in data:
            png = base64.b64decode(data["image/png"])
            name = f"figures/{hashlib.sha256(png).hexdigest()[:12]}.png"
            self.figures[f"slides/{name}"] = png
            return f'<img src="{name}" alt="{escape(cell.metadata.get("alt", ""))}">'
        return data.get("text/html") or f"<pre>{escape(data.get('text/plain', ''))}</pre>"


def _chosen(available: list[str], openings: list[str]) -> list[str]:
    """Return the block that each opening begins. A numbered question brings its answers."""
    if openings == [""]:
        return [block for block in available if not block.startswith("#")]
    numbers = []
    for opening in openings:
        found = [i for i, block in enumerate(available) if block.startswith(str(opening))]
        if len(found) != 1:
            raise ValueError(
                f"{len(found)} of its blocks begin with {opening!r}. Give the first words of one."
            )
        (i,) = found
        has_answers = "".join(available[i + 1 : i + 2]).startswith("<details")
        numbers += [i, i + 1] if _NUMBERED.match(available[i]) and has_answers else [i]
    return [available[i] for i in dict.fromkeys(numbers)]
