"""Write CSV files in which people's text stays text when a spreadsheet opens them."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from kmeans_tools.files import write_whole


def escape_formula(cell: str) -> str:
    """Put an apostrophe before anything that a spreadsheet would run as a formula."""
    return f"'{cell}" if len(cell) > 1 and cell.lstrip().startswith(tuple("=+-@")) else cell


def write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    """Write rows as UTF-8, with the byte-order mark that Excel needs. None is an empty cell."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    write_whole(path, text.getvalue().encode("utf-8-sig", errors="replace"))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{round(value, 4):g}"
    return escape_formula(value) if isinstance(value, str) else value
