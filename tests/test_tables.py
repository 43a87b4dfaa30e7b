"""However a table was saved, it reads the same, or the error names the option that settles it."""

import csv
import datetime
import io
from functools import cache

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kmeans_course import data, read_table
from kmeans_course.tables import formats
from kmeans_course.tables.reading import read_text

BIRDS = data.penguins().iloc[::9]
VALUES = BIRDS.iloc[:, 1:].to_numpy()
PEOPLE = ["José Muñoz", "Zoë Müller", "Søren, Jr."]
HEAD = ["id", "species", *BIRDS.columns[1:], "observer", "date"]


def body(write="{:g}".format):
    return [
        [f"{7 + i:03}", kind, *map(write, values), PEOPLE[i % 3], f"{1 + i % 28}/11/2007"]
        for i, (kind, values) in enumerate(zip(BIRDS.species, VALUES, strict=True))
    ]


def saved(rows=None, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows or [HEAD, *body()])
    return text.getvalue().encode(encoding)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(file)
    return file.getvalue()


def grouped(thousands, point):
    marks = str.maketrans({",": thousands, ".": point})
    return [HEAD, *body(lambda value: f"{value:,g}".translate(marks))]


@cache
def ways():
    title, details = [["Penguins, by island"], []], [["Exported", "2024-01-31"], ["Rows", "38"]]
    return {
        "clean": saved(),
        **{name: saved(encoding=name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
        "cp1252": saved(encoding="cp1252"),
        "unicode text": saved(encoding="utf-16", delimiter="\t"),
        "bars": saved(delimiter="|"),
        "old mac": saved(lineterminator="\r"),
        "all quoted": saved(quoting=csv.QUOTE_ALL),
        "sep line": b"sep=;\r\n" + saved(delimiter=";"),
        "code fence": b"```csv\n" + saved() + b"```\n",
        "nul padding": saved().replace(b"Adelie", b"Adelie\0"),
        "thousands commas": saved(grouped(",", ".")),
        "thousands points": saved(grouped(".", ","), delimiter=";"),
        "thousands spaces": saved(grouped("\u202f", ","), delimiter=";"),
        "apostrophes": saved(grouped("'", "."), delimiter=";"),
        "quoted decimal commas": saved(grouped("", ",")),
        "exponents": saved([HEAD, *body("{:E}".format)]),
        "units in cells": saved([HEAD, *body("{:g} mm".format)]),
        "title": saved([*title, HEAD, *body()]),
        "padded title": saved([["Penguins", *[""] * 7], HEAD, *body()], delimiter=";"),
        "export details": saved([*details, HEAD, *body()]),
        "group names": saved([["Bird"] * 2 + ["Size"] * 4 + ["Visit"] * 2, HEAD, *body()]),
        "no header": saved(body()),
        "title and no header": saved([*title, *body()]),
        "no header, semicolons": saved(grouped("", ",")[1:], delimiter=";"),
        "blank rows": saved([[], HEAD, [" "], *body()[:5], [""] * 8, *body()[5:], [], []]),
        "stray spaces": saved([[f" {cell}\xa0" for cell in row] for row in [HEAD, *body()]]),
        "empty margins": saved([["", *row, ""] for row in [HEAD, *body()]]),
        "xlsx": workbook(birds=[HEAD, *body(float)]),
        "xlsx of text": workbook(birds=grouped(".", ",")),
        "xlsx with notes": workbook(notes=[["Read me"]], birds=[*title, HEAD, *body(float)]),
    }


@pytest.mark.parametrize("way", ways())
def test_every_way_of_saving_reads_the_same(way):
    table = read_table(ways()[way])
    assert np.array_equal(table.iloc[:, 2:6], VALUES)
    assert table.iloc[:, [0, 1, 6, 7]].to_numpy().tolist() == [r[:2] + r[6:] for r in body()]
    assert list(table) == ([f"column {j}" for j in range(1, 9)] if "no header" in way else HEAD)


def test_paths_bytes_and_files_are_alike(tmp_path):
    path = tmp_path / "补 birds.CSV"
    path.write_bytes(saved())
    for source in path, str(path), memoryview(saved()), io.BytesIO(saved()):
        assert read_table(source).equals(read_table(saved()))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Éloïse;Straße;20 °C;£ or €"),
        ("cp1250", "Łódź;Wałęsa;Gdańsk;Błażej;Świętokrzyskie;Dąbrowa Górnicza"),
        ("mac_roman", "José;Zoë;Müller"),
        ("cp1251", "Москва;Санкт-Петербург;Новосибирск;Екатеринбург"),
        ("cp932", "東京都;おおさか;ペンギン;北海道の島"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_noted(encoding, names):
    table = read_table(saved([["place", "x"], *([n, 1] for n in names.split(";"))], encoding))
    assert list(table.place) == names.split(";")
    assert "--encoding" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("content", "option", "expected"),
    [
        (b"a;b\n1.234;5\n2.500;6", {"decimal": ","}, [[1234, 5], [2500, 6]]),
        (b'a,b\n"1,234",5\n"2,500",6', {"decimal": "."}, [[1234, 5], [2500, 6]]),
        (b"a\tb\n1.234\t5\n950\t6", {"decimal": ","}, [[1234, 5], [950, 6]]),
        (b"400,410,420\n.1,.2,.3\n.4,.5,.7", {"header": True}, [[0.1, 0.2, 0.3], [0.4, 0.5, 0.7]]),
        (b"a,b\n1,5 2\n2,5 3,5", {"separator": "space", "header": False}, None),
        (workbook(a=[[1, 2.5]] * 6, b=[[3.5, 1]] * 6), {"sheet": "b"}, [[3.5, 1]] * 6),
        ("a,b\né,1\né,2\né,3\n".encode() + b"\xe9,4", {"encoding": "cp1252"}, None),
    ],
    ids=["points", "commas", "beside 950", "header", "separator", "sheet", "mixed encodings"],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, option, expected):
    with pytest.raises(ValueError, match=f"--{next(iter(option))}"):
        read_table(content)
    table = read_table(content, **option)
    assert table.to_numpy().tolist() == expected if expected else table.shape[1] == 2


@pytest.mark.parametrize(
    ("content", "names", "rows"),
    [
        (b"a,b\n1.234,5\n2.500,6", ["a", "b"], [[1.234, 5], [2.5, 6]]),
        (b"weight\n1,5\n2,25", ["weight"], [[1.5], [2.25]]),
        (b"land,2023,2024\nA,5,6\nB,7,8", ["land", "2023", "2024"], [["A", 5, 6], ["B", 7, 8]]),
        (b"0,1\n.5,.25\n.75,2", ["0", "1"], [[0.5, 0.25], [0.75, 2]]),
        (b",x,x\n0,5,6\n1,7,8", ["column 1", "x", "x (3)"], [[0, 5, 6], [1, 7, 8]]),
        (b"Report, 2024\nx,y\n1,5\n2,7", ["x", "y"], [[1, 5], [2, 7]]),
        (b"By,Ann\n\nx,y\n1,5\n2,7", ["x", "y"], [[1, 5], [2, 7]]),
        ("x;y\n(1,5);$2\n−３;-$4".encode(), ["x", "y"], [[-1.5, 2], [-3, -4]]),
        (b"x,y\n2020_01,1\n2020_02,2", ["x", "y"], [["2020_01", 1], ["2020_02", 2]]),
        (b"x,y\n12345678901234567,1", ["x", "y"], [["12345678901234567", 1]]),
        (b'x,y\n5" nail,1\n"bolt" ,2', ["x", "y"], [['5" nail', 1], ["bolt", 2]]),
    ],
)
def test_small_tables(content, names, rows):
    table = read_table(content)
    assert (list(table), table.to_numpy().tolist()) == (names, rows)


@pytest.mark.parametrize("cell", ["", "n/a", "NaN", "-", "inf", "#DIV/0!", "about 7", "7 cm"])
def test_a_cell_that_is_no_number_is_a_gap_and_an_odd_one_is_noted(cell):
    table = read_table(f"name,x\nA,{cell}\nB,5 mm\nC,6 mm\nD,8".encode())
    assert np.array_equal(table.x, [np.nan, 5, 6, 8], equal_nan=True)
    assert (f"“{cell}” (row 1)" in str(table.attrs["notes"])) == ("7" in cell)


def test_a_short_line_is_noted():
    assert "line 3" in read_table(b"a,b,c\n1,2,3\n4,5\n7,8,9").attrs["notes"][0]


def test_a_workbook_keeps_what_its_cells_show():
    day = datetime.datetime(2024, 1, 31)
    rows = [["id", "x", "y", "day", "note"], *[[7, 1.234, "2,5", day, "=1+1"]] * 2]
    book, file = openpyxl.load_workbook(io.BytesIO(workbook(a=rows))), io.BytesIO()
    book.active["A2"].number_format = "000"
    book.save(file)
    assert read_table(file.getvalue()).iloc[0].tolist() == ["007", 1.234, 2.5, "2024-01-31", "=1+1"]


@pytest.mark.parametrize(
    "rows",
    [
        [["Ada Lovelace"], ["Alan Turing"]],
        [["Ada", ""], ["Alan", "alan@example.org"], ["Bo", "bo@example.org"]],
        [["Student", "ID", "HW (1)"], ["Points Possible", "", "10"], ["Lovelace, Ada", "007", ""]],
        [["Identifier", "Status", "Grade"], ["Participant 1", 'Late,\n"very"', "100.00"]],
    ],
)
@pytest.mark.parametrize("title", [[], [["Class of 2026"], []]])
def test_rosters_come_through_whole(rows, title):
    expected = [*title[:1], *rows] if len(rows[0]) == 1 else rows  # a title looks like a name
    assert read_text(saved([*title, *rows])).to_numpy().tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b'a,b\n1,"2\n3,4\n5,6', "line 2 is not closed"),
        (b'a,b\n1,"2\n3,4\n5,"6\n7,8', "line 2 is not closed"),
        (b'a,b\n1,"' + b"2" * 200_000, "not closed"),
        (b"a,b\n1,2\n3,4,5\n6,7", "Line 3 has 3 cells"),
        (b"\xd0\xcf\x11\xe0 old", "old .xls"),
        (b"PK\3\4 cut short", "damaged"),
        ("nowhere.csv", "no file at"),
        (io.StringIO("a,b"), '"rb"'),
    ],
    ids=range(9),
)
def test_a_broken_file_is_refused_with_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        read_table(content)


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_ROWS", "MOST_CELLS"])
def test_a_large_table_is_refused_before_it_is_parsed(limit, monkeypatch):
    monkeypatch.setattr(formats, limit, 20)
    monkeypatch.delattr(formats, "_split")
    with pytest.raises(ValueError, match="the limit is 20"):
        read_table(saved())


@given(
    st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=20),
    st.sampled_from([(",", "."), (".", ","), (" ", ","), ("", ","), ("", ".")]),
    st.sampled_from(",;\t"),
)
def test_numbers_survive_any_convention(numbers, marks, separator):
    swap = str.maketrans(dict(zip(",.", marks, strict=True)))
    rows = [["name", "x"], *(["a", f"{x:,.2f}".translate(swap)] for x in numbers)]
    assert list(read_table(saved(rows, delimiter=separator)).x) == [round(x, 2) for x in numbers]
