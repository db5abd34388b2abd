"""Packed files, formats that are not read, and sizes that are refused before they are parsed."""

import bz2
import gzip
import json
import lzma
import pickle
from io import BytesIO
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.sensor_samples import read, refusal, written
from tests.formats.test_sensor_file_forms import CLEAN, FORMS
from wattroute.errors import InputError
from wattroute.formats.tables import ReadOptions, delimited, json_text, read_table
from wattroute.formats.tables.layout import HEAD_ROWS, Request
from wattroute.model import limits


def zipped(members, method=ZIP_DEFLATED):
    with ZipFile(file := BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("form", ["utf-16", "records", "workbook"])
def test_any_table_may_be_packed(tmp_path, form):
    data = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    for packed in (
        gzip.compress(data[:9]) + gzip.compress(data[9:]),
        zipped({"../a.csv": data, "a.txt": "Hi"}),
    ):
        assert read(tmp_path, packed).ids == ("Café", "b")
    assert [path.name for path in tmp_path.iterdir()] == ["field.csv"]


def test_several_tables_in_an_archive_need_the_flag(tmp_path):
    content = zipped({"old.csv": "x,y\n1,2\n", "new.xlsx": FORMS["workbook"]})
    assert "--sheet old.csv" in refusal(tmp_path, content)
    assert read(tmp_path, content, sheet="new.xlsx").ids == ("Café", "b")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_unpacking_has_a_limit(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    assert "unpacks to more than the limit of 1 MiB" in refusal(tmp_path, pack(b"1,2\n" * (2**18 + 1)))


@pytest.mark.parametrize(
    ("content", "part"),
    [
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (zipped({"a.csv": CLEAN})[:-9], "cut short"),
        (zipped({"a.csv": CLEAN}, ZIP_BZIP2), "not packed with deflate"),
        (zipped({"photo.jpg": "..."}), "holds 'photo.jpg'"),
        (zipped({"word/document.xml": ""}), "a Word document"),
        (zipped({"a.gdb/a1.gdbtable": ""}), "geodatabase"),
        (bz2.compress(CLEAN.encode()), "bzip2"),
        (lzma.compress(CLEAN.encode()), "xz"),
        (pickle.dumps({"x": [1]}), "pickle"),
        (b"PAR1\x15\x04\x15,,,", "Parquet"),
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (b"MATLAB 5.0 MAT-file, Platform: x", "MATLAB"),
        (b"SQLite format 3\0" + bytes(99), "SQLite"),
        ("  0\nSECTION\n  2\nHEADER\n", "DXF"),
        ("<!DOCTYPE html>\n<html><p>404, not found", "HTML"),
        ('<?xml version="1.0"?><a xmlns:gml="http://www.opengis.net/gml"/>', "GML"),
        ('<?xml version="1.0"?><sensors><sensor x="1" y="2"/></sensors>', "XML"),
        ('{"type": "Topology", "arcs": [[1, 2]]}', "TopoJSON"),
    ],
    ids=range(18),
)
def test_what_is_not_read_is_named(tmp_path, content, part):
    message = refusal(tmp_path, content)
    assert part in message
    assert "separator" not in message


@pytest.mark.parametrize(
    ("content", "part"),
    [
        ("nodes:\n- [1, 2\n", "not valid YAML"),
        ("[" * 10_000 + "a", "nested deeper"),
        (
            "a: &a [x]\n"
            + "".join(
                f"{'a' * (n + 1)}: &{'a' * (n + 1)} [{', '.join(['*' + 'a' * n] * 9)}]\n"
                for n in range(1, 12)
            ),
            "aliases",
        ),
        ("a: &a [*a]\n", "no anchor"),
        ("nodes: [[1, 2]]\nnodes: [[3, 4]]\n", "twice"),
    ],
    ids=range(5),
)
def test_broken_yaml(tmp_path, content, part):
    assert part in refusal(tmp_path, content, "field.yaml")


@pytest.mark.parametrize(("newline", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16"), ("\r", "cp1252")])
def test_too_many_lines_are_refused_before_any_is_split(tmp_path, monkeypatch, newline, encoding):
    def rows(count):
        text = "Survey\n\nx,y\n" + "1,2\n\n# remark\n,\n" * count
        path = written(tmp_path, text.replace("\n", newline).encode(encoding))
        return read_table(path, ReadOptions(), lambda names: "x" in names, 500)

    assert len(rows(500)) == 500
    monkeypatch.setattr(delimited, "build_table", None)
    with pytest.raises(InputError, match="more than the limit of 500 rows"):
        rows(501)


TEXTS = st.text('\\"[]{},a', max_size=5)


@given(
    st.recursive(
        TEXTS, lambda inner: st.lists(inner, max_size=9) | st.dictionaries(TEXTS, inner), max_leaves=30
    ),
    st.integers(1, 20),
)
def test_the_longest_list_is_found_without_parsing(value, chunk):
    def items(value):
        inner = [] if isinstance(value, str) else list(value.values() if isinstance(value, dict) else value)
        return max([len(inner), *map(items, inner)])

    def is_refused(most_commas):
        try:
            json_text.parse_json(
                json.dumps([value, ""]), Request("a", ReadOptions(), most_commas - HEAD_ROWS)
            )
        except InputError:
            return True
        return False

    commas = items([value, ""]) - 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_text, "_CHUNK_CHARS", chunk)
        patch.setattr(json_text, "_CONTAINERS_A_ROW", 1000)
        assert (is_refused(commas - 1), is_refused(commas)) == (True, False)
