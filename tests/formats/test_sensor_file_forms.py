"""One table, saved in many ways."""

import json
from io import BytesIO

import openpyxl
import pytest

from tests.formats.sensor_samples import read, refusal
from wattroute.model import limits

ROWS = [["id", "x", "y"], ["Café", 1200.5, -20.25], ["b", 3, 4]]
CLEAN = "id,x,y\nCafé,1200.5,-20.25\nb,3,4\n"
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]


def workbook(percent=None, **sheets):
    book, file = openpyxl.Workbook(), BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if percent:
            sheet[percent].number_format = "0%"
    book.save(file)
    return file.getvalue()


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": "| id | x | y |\n|---|---|---|\n| Café | 1200.5 | -20.25 |\n| b | 3 | 4 |\n",
    "boxes": "╒══╤══╕\n│ id │ x │ y │\n╞══╪══╡\n│ Café │ 1200.5 │ -20.25 │\n│ b │ 3 │ 4 │\n╘══╧══╛\n",
    "yaml": "sensors:\n- id: Café\n  x: 1200.5\n  y: -20.25\n- {id: b, x: 3, y: 4}\n",
    "european": "sep=;\nID;X;Y\nCafé;1.200,5;\u221220,25\nb;3;4\n",
    "thousands": 'id,x,y\nCafé,"1,200.5",-20.25\nb,3,4\n',
    "title": "Survey, 2024\n\n# by hand\n" + CLEAN.replace("\nb", "\n,,\n\nb") + "\nSource: the farm\n",
    "title with axes": "Sensor x y positions\n" + CLEAN.replace(",", " "),
    "commented header": "# " + CLEAN.replace(",", " "),
    "units row": CLEAN.replace("y\n", "y\n,m,m\n"),
    "repeated header": CLEAN.replace("\nb", "\nid,x,y\nb"),
    "records": json.dumps(RECORDS),
    "wrapped records": json.dumps({"count": 2, "data": {"sensors": RECORDS}}),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json columns": json.dumps({name: cells for name, *cells in zip(*ROWS, strict=True)}),
    "workbook": workbook(Notes=[["Read me"]], Sensors=[["Survey"], [], *ROWS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, form):
    table = read(tmp_path, FORMS[form])
    assert (table.ids, table.points.tolist()) == (("Café", "b"), [[1200.5, -20.25], [3, 4]])


def test_an_ambiguous_decimal_mark_needs_the_flag(tmp_path):
    content = "x;y\n1,234;5\n"
    assert "--decimal" in refusal(tmp_path, content)
    assert [read(tmp_path, content, decimal=mark).points[0, 0] for mark in ",."] == [1.234, 1234]


def test_a_stated_encoding_and_separator(tmp_path):
    table = read(tmp_path, "id~x~y\nЩит~1~2\n".encode("koi8-r"), encoding="koi8-r", separator="~")
    assert (table.ids, table.warnings) == (("Щит",), ())


def test_two_likely_sheets_need_the_flag(tmp_path):
    content = workbook(Old=ROWS[:2], New=ROWS)
    assert "--sheet" in refusal(tmp_path, content)
    assert read(tmp_path, content, sheet="new").where(1) == "field.csv, sheet 'New', row 3"


def test_a_cell_shown_as_a_percentage_is_one(tmp_path):
    content = workbook("C2", Sensors=[["x", "y", "battery %"], [1, 2, 0.8]])
    assert read(tmp_path, content).level_share.tolist() == [0.8]


@pytest.mark.parametrize(
    ("content", "name", "part"),
    [
        (CLEAN + "c,1,2,3\n", "a.csv", "line 4: 4 cells"),
        (CLEAN + "#3,1\n", "a.csv", "line 4: y is ''"),
        ('id,x,y\n"a,1,2\nb,3,4\n', "a.csv", "line 2: a cell runs on"),
        ("x;y\n1.5;2\n2,5;3\n", "a.csv", "line 3"),
        ('// note\n[{"x": 1, "y": 2}]', "a.json", "line 1, column 1: not valid JSON"),
        ('[{"x": 1, "y": 2}, {"x": 1}]', "a.json", "record 2"),
        ('[{"x": true, "y": 2}]', "a.json", "'true'"),
        ("[" * 100_000, "a.json", "nested deeper"),
        (workbook(A=ROWS)[:500], "a.xlsx", "cannot be read as a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1", "a.png", "binary"),
    ],
    ids=range(10),
)
def test_broken_files(tmp_path, content, name, part):
    assert part in refusal(tmp_path, content, name)


@pytest.mark.parametrize(
    ("limit", "form"),
    [
        ("MAX_SENSORS", "tabs"),
        ("MAX_SENSORS", "records"),
        ("MAX_SENSORS", "workbook"),
        ("MAX_FILE_BYTES", "tabs"),
        ("MAX_UNPACKED_WORKBOOK_BYTES", "workbook"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, form):
    monkeypatch.setattr(limits, limit, 1)
    assert "the limit of" in refusal(tmp_path, FORMS[form])
