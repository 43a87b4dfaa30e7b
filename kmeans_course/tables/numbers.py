"""Find the columns of numbers in a table of text, however the numbers are written."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from kmeans_course.tables.formats import TableError

if TYPE_CHECKING:
    import pandas as pd

_SAMPLED_CELLS = 1000  # of a column, from which its kind and its decimal mark are judged
_NA = re.compile(r"|[-–—?.]+|n[./]?a\.?|nan|null|none|missing|[-+]?inf(inity)?|#[\w/]+[!?]?", re.I)
UNIT = (
    r"[$€£¥₹%]|usd|eur|gbp|chf|kr|°[cf]?|[kcmμn]?m[23]?|[kmμ]?g|[cdm]?l|m?s|min|h|lbs?|oz|ft|in|"
    r"mi|mph|km/h|kwh?|kcal|[kmg]b|days?|years?"
)
_THOUSANDS_MARK = {".": ",", ",": "."}  # for each decimal mark
_DIGITS = {
    mark: rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{2,3}})*[{group} '’]\d{{3}}|(?=[{mark}]\d))"
    rf"(?:[{mark}]\d*)?(?:e[-+]?\d+)?"
    for mark, group in _THOUSANDS_MARK.items()
}
_NUMBER = {
    mark: re.compile(rf"([-+(]?)([$€£¥₹]?) ?(-?)({digits}) ?({UNIT})?\)?", re.IGNORECASE)
    for mark, digits in _DIGITS.items()
}
_CODE = re.compile(r"^(0\d+|\d{16,})$", re.MULTILINE)  # as a number, it would lose digits


def is_missing(cell: str) -> bool:
    """Is this one of the ways in which people write "no value"?"""
    return bool(_NA.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Is this a number, with either decimal mark?"""
    return bool(_readings(cell))


def with_numbers(text: pd.DataFrame, decimal: str | None = None) -> pd.DataFrame:
    """Return a table from `read_text` with its columns of numbers as floats, and NaN for gaps."""
    import pandas as pd

    if decimal not in (None, ".", ","):
        raise TableError(f'--decimal is {decimal!r}. Use "." or ",".')
    cells = {name: text[name].to_numpy() for name in text.columns}
    numeric = [name for name in text.columns if _holds_numbers(cells[name])]
    marks = {name: _decimal_marks(cells[name]) for name in numeric}
    elsewhere = set().union(*marks.values())

    columns: dict[str, np.ndarray | pd.Series] = {}
    notes = list(text.attrs["notes"])
    for name, column in cells.items():
        if name in marks:
            known = {decimal} if decimal else marks[name] or elsewhere
            if not known and text.attrs["separator"] != ";" and _dot_is_decimal(column):
                known = {"."}
            columns[name] = _floats(name, column, known, notes)
        else:
            columns[name] = text[name].mask(column == "")
    table = pd.DataFrame(columns, copy=False)
    table.attrs["notes"] = notes
    return table


def _readings(cell: str) -> dict[str, tuple[float, str]]:
    """Return the value and the unit under each decimal mark with which the cell makes sense."""
    cell, found = unicodedata.normalize("NFKC", cell).replace("−", "-").lstrip("'"), {}
    for mark, pattern in _NUMBER.items():
        if match := pattern.fullmatch(cell):
            sign, currency, minus, digits, unit = match.groups("")
            value = float(re.sub(f"[{_THOUSANDS_MARK[mark]} '’]", "", digits).replace(",", "."))
            negative = minus or sign in ("-", "(")
            found[mark] = -value if negative else value, currency + unit.lower()
    return found


def _sample(column: np.ndarray) -> list[str]:
    filled = column[column != ""]
    return [cell for cell in filled[:: len(filled) // _SAMPLED_CELLS + 1] if not is_missing(cell)]


def _holds_numbers(column: np.ndarray) -> bool:
    sample = _sample(column)
    words = sum(not is_number(cell) for cell in sample)
    if words > max(1, len(sample) / 5) or 2 * words >= len(sample):
        return False
    return not _CODE.search("\n".join(column))


def _decimal_marks(column: np.ndarray) -> set[str]:
    """Return the decimal marks that a column proves: 12,5 proves one, and 1,250 neither."""
    readings = map(_readings, _sample(column))
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def _dot_is_decimal(column: np.ndarray) -> bool:
    """With nothing else to go on, 1.234 is a little over 1, unless it stands beside a 950."""
    return not any("," in cell or re.fullmatch(r"-?\d{3}", cell) for cell in _sample(column))


def _floats(name: str, column: np.ndarray, marks: set[str], notes: list[str]) -> np.ndarray:
    values, units = np.full(len(column), np.nan), {}
    point, comma = marks == {"."}, marks == {","}
    for row, cell in enumerate(column):
        try:  # nearly every cell takes this short cut
            if "_" not in cell and (point or "." not in cell):
                values[row] = float(cell.replace(",", ".") if comma else cell)
                continue
        except ValueError:
            pass
        if readings := _readings(cell):
            if len(set(readings.values())) > 1:
                readings = {mark: readings[mark] for mark in marks & set(readings)} or readings
            if len(set(readings.values())) > 1:
                raise TableError(
                    f"In column “{name}”, row {row + 1}, {cell} could mean {readings['.'][0]:g} or "
                    f'{readings[","][0]:g}. For the first use --decimal ".", and for the second '
                    '--decimal ",".'
                )
            values[row], unit = readings.popitem()[1]
            if unit:
                units[row] = unit
    if units:
        usual = Counter(units.values()).most_common(1)[0][0]
        values[[row for row, unit in units.items() if unit != usual]] = np.nan
    values[np.isinf(values)] = np.nan
    if odd := [row for row in np.flatnonzero(np.isnan(values)) if not is_missing(column[row])]:
        others = f" So do {len(odd) - 1:,} more." if len(odd) > 1 else ""
        notes.append(
            f"In column “{name}”, “{column[odd[0]]}” (row {odd[0] + 1}) is not a number like the "
            f"rest, and counts as a gap.{others}"
        )
    return values
