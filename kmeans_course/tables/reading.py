"""Read people's own tables: CSV, TSV and xlsx, as spreadsheets and people save them."""

from __future__ import annotations

import re
from collections import Counter
from itertools import takewhile
from statistics import median_high
from typing import TYPE_CHECKING

import numpy as np

from kmeans_course.tables import formats
from kmeans_course.tables.formats import Rows, Source, TableError
from kmeans_course.tables.numbers import UNIT, is_missing, is_number, with_numbers

if TYPE_CHECKING:
    import pandas as pd

_NO_NAME = re.compile(rf"\W*({UNIT})?\W*|[\d\W]+|.*:|.*@.*", re.IGNORECASE)


def read_table(
    path: Source,
    *,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file into a DataFrame.

    Each option is worked out from the file, unless you give it. If the file could be read in two
    ways, a ValueError names the option that decides.

    Parameters
    ----------
    path : str, Path, bytes or binary file
        Where the file is, or its content.
    header : bool, optional
        Whether the first row, below any title, holds the names of the columns.
    sheet : str, optional
        The name of a worksheet in an xlsx file.
    encoding : str, optional
        How the text is stored, such as "utf-8" or "cp1250".
    separator : str, optional
        What divides the cells: one character, "tab" or "space".
    decimal : "." or ",", optional
        The decimal mark, which decides what 1.234 and 1,234 mean.

    Returns
    -------
    table : DataFrame
        Columns of numbers hold floats, with NaN for a missing value. Dates, words and codes such as
        007 stay text. `table.attrs["notes"]` lists what was skipped or guessed.

    Examples
    --------
    >>> from kmeans_course import read_table
    >>> table = read_table(b'''id;weight
    ... 007;1,5
    ... 008;n/a
    ... 009;2,25''')
    >>> table["id"].tolist()
    ['007', '008', '009']
    >>> table["weight"].tolist()
    [1.5, nan, 2.25]
    """
    text = read_text(path, header, sheet=sheet, encoding=encoding, separator=separator)
    return with_numbers(text, decimal)


def read_text(
    path: Source,
    header: bool | None = False,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> pd.DataFrame:
    """Read a table as stripped text, with "" for a blank, and without titles or blank rows.

    With `header=False` any headings are the first row. The options are those of `read_table`.
    """
    import pandas as pd

    data = formats.read_bytes(path)
    notes: list[str] = []
    if data.startswith(b"PK\3\4"):
        rows, separator = formats.sheet_rows(data, sheet, notes), None
    else:
        rows, separator = formats.text_rows(data, encoding, separator, notes)
    del data
    kept = [i for i, row in enumerate(rows) if any(row) and not row[0].startswith("```")]
    if not kept:
        raise TableError("The file is empty. Save or export the table again.")

    top = [rows[i] for i in kept[: formats.LAYOUT_ROWS]]
    start, numeric = _find_start(top, kept)
    if start:
        title = " ".join(filter(None, top[0]))
        noun = "lines" if start > 1 else "line"
        notes.append(f"Skipped {start} {noun} above the table, from “{title}”.")
    if header is None:
        header = _is_heading(top[start:], numeric)
        if not header:
            notes.append("The first row was read as data; --header makes it the columns' names.")
    kept = kept[start:]
    width = len(rows[kept[0]]) if header and separator else max(len(rows[i]) for i in kept)
    formats.check_size(cells=len(kept) * width)
    cells = np.full((len(kept), width), "", dtype=object)
    for at, i in enumerate(kept):
        row = rows[i]
        if any(row[width:]):
            raise TableError(
                f"Line {i + 1} has {len(row)} cells, but there are {width} headings. If a cell "
                f"contains {separator!r}, put it in quotation marks; if that is not what divides "
                "the cells, use --separator."
            )
        cells[at, : len(row)] = row[:width]
    if separator and (short := [i + 1 for i in kept if len(rows[i]) < width]):
        notes.append(
            f"Lines with fewer than {width} cells were filled up with gaps at the end: "
            f"{len(short):,} in all, from line {short[0]:,}. Check that no cell has slipped."
        )
    del rows

    cells = cells[:, (cells != "").any(axis=0)]
    names = _unique_names(list(cells[0]) if header else [""] * cells.shape[1])
    table = pd.DataFrame(cells[1:] if header else cells, columns=names, dtype=object, copy=False)
    table.attrs = {"notes": notes, "separator": separator}
    return table


def _count_filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _find_start(top: Rows, lines: list[int]) -> tuple[int, list[int]]:
    """Return the row at which the table starts, and the columns that hold mostly numbers."""
    body = top[len(top) // 2 :]
    full = median_high(map(_count_filled, body))
    votes = Counter(j for row in body for j, cell in enumerate(row) if is_number(cell))
    numeric = sorted(
        j for j in votes if 2 * votes[j] > sum(len(_present(row, [j])) for row in body)
    )

    def numbers(row: list[str]) -> int:
        return sum(map(is_number, _present(row, numeric)))

    def rank(i: int) -> tuple[int, ...]:
        # Group names above the headings repeat, units below them are no names, and details of
        # the export end at a blank line.
        names = {cell for cell in top[i] if not _NO_NAME.fullmatch(cell)}
        return _count_filled(top[i]), len(names), lines[i] - i, -i

    wide = [i for i, row in enumerate(top) if 2 * _count_filled(row) > full]
    whole = (i for i in wide if _count_filled(top[i]) >= full)
    data = next((i for i in whole if 2 * numbers(top[i]) > len(_present(top[i], numeric))), 0)
    headings = [i for i in wide if i < data and not numbers(top[i]) and _present(top[i], numeric)]
    if headings:
        return max(headings, key=rank), numeric
    first = next((i for i in wide if _count_filled(top[i]) >= min(full, 3) or numbers(top[i])), 0)
    if not any("@" in cell or is_number(cell) for cell in top[first]):
        return first, numeric

    # There are no headings, so a row with blanks may be data. Only a lone text is a title.
    def is_title(row: list[str]) -> bool:
        return _count_filled(row) == 1 and not numbers(row) and (len(row) == 1 or full > 2)

    return sum(1 for _ in takewhile(is_title, top[:first])), numeric


def _present(row: list[str], columns: list[int]) -> list[str]:
    """Return the cells of these columns that are not missing."""
    return [row[j] for j in columns if j < len(row) and not is_missing(row[j])]


def _is_heading(rows: Rows, numeric: list[int]) -> bool:
    """Are there words above the numbers? Or names that are numbers, such as 2023, 2024, 2025?"""
    if not numeric:
        return True
    first = _present(rows[0], numeric)
    numbers = [cell for cell in first if is_number(cell)]
    if 2 * len(numbers) < len(first):
        return True

    def counts_up(cells: list[str]) -> bool:
        if not all(map(str.isdecimal, cells)):
            return False
        steps = set(np.diff([int(cell) for cell in cells]))
        return len(steps) == 1 and min(steps) > 0

    def years(cells: list[str]) -> bool:
        return bool(cells) and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells)

    below = [[cell for cell in row if is_number(cell)] for row in rows[1:6]]
    fractions = not all(cell.lstrip("-").isdecimal() for row in below for cell in row)
    if years(numbers) and len(first) > 1 and not any(map(years, below)):
        return True
    if counts_up(numbers) and numbers[:2] == ["0", "1"] and fractions:
        return True  # as pandas names columns
    shortest_series = 3 if fractions else 4
    if len(numbers) < len(first) or (counts_up(numbers) and len(numbers) >= shortest_series):
        raise TableError(
            f"The first row ({', '.join(rows[0][:6])}) could be headings or data. "
            "Say which with --header or --no-header."
        )
    return False


def _unique_names(headings: list[str]) -> list[str]:
    """Give every column a name of its own."""
    names: dict[str, None] = {}
    for j, heading in enumerate(headings, 1):
        name = " ".join(heading.split()) or f"column {j}"
        while name in names:
            name += f" ({j})"
        names[name] = None
    return list(names)
