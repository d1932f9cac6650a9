import codecs
import gzip
import io
import math
import sys

import numpy as np
import pandas as pd
import pytest

import mincast
from mincast.formats.read import read_file
from mincast.formats.tables import long_tables
from tests.formats.reading import nodes, workbook

CLEAN = "id,x,y\nCafé,1.5,-2\nb,30,4.25\nc,0.125,6\n"
NODES = [("Café", (1.5, -2)), ("b", (30, 4.25)), ("c", (0.125, 6))]
ROWS = [["id", "x", "y"], *([label, *point] for label, point in NODES)]
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]

WAYS_TO_SAVE = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "aligned with tabs": "id\tx\ty\nCafé\t1.5\t-2\nb\t\t30\t4.25\nc\t\t0.125\t6\n",
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "blanks and decimal commas": GERMAN.replace(";", " "),
    "quoted decimal commas": 'id,x,y\nCafé,"1,5",-2\nb,30,"4,25"\nc,"0,125",6\n',
    "separator hint": "sep=;\n" + GERMAN,
    "blanks after commas": CLEAN.replace(",", ", "),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "Markdown": "| id | x | y |\n|---|--:|--:|\n| Café | 1.5 | -2 |\n|b|30|4.25|\n|c|0.125|6|\n",
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows code page": GERMAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.rstrip(),
    "titles": "Survey of hall 3, 2024\nMeasured by: A. N. Other\n\n" + CLEAN,
    "padded titles": "Survey,,\nNodes,3,\n,,\n" + CLEAN,
    "title that names axes": "Positions x y of motes\n" + CLEAN.replace(",", " "),
    "title and no header": "Survey of hall 3\n" + BODY,
    "comments": "# made by hand\n" + CLEAN.replace("b,", "% moved\n// twice\nb,"),
    "remarks at line ends": CLEAN.replace(",", " ").replace("4.25", "4.25  # on the roof"),
    "header in a comment": "# y x id\n-2 1.5 Café\n4.25 30 b\n6 0.125 c\n",
    "empty rows": "\n\n" + CLEAN.replace("b,", "\n  \n,,\nb,") + ",,\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "pandas index": FRAME.to_csv(),
    "pandas index, saved twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "ids as an unnamed index": FRAME.set_index("id").rename_axis(None).to_csv(),
    "R row names": '"x" "y" "name"\n"1" 1.5 -2 "Café"\n"2" 30 4.25 "b"\n"3" 0.125 6 "c"\n',
    "other order": FRAME[["y", "x", "id"]].to_csv(index=False),
    "other columns": FRAME.assign(battery=[3, None, 2], note="a, b\nc").to_csv(index=False),
    "remarks on some rows": CLEAN.replace("y\n", "y,note\n").replace("4.25", "4.25,roof"),
    "capitals and units": "Node ID,X (m),Y [m]\n" + BODY,
    "units after blanks": "id x (m) y (m)\n" + BODY.replace(",", " "),
    "joined words": "MoteName,posX_m,y_coordinate\n" + BODY,
    "row of units": "id,x,y\n,m,m\n" + BODY,
    "ids under a foreign name": "Gerät,x,y\n" + BODY,
    "no header": BODY,
    "number of rows on top": "3\n" + BODY.replace(",", " "),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "exponents": CLEAN.replace("30", "3.0E+01"),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook(Motes=ROWS),
    "xlsx with notes": workbook(Notes=[["Version", 2]], Motes=[["Survey"], [], *ROWS]),
    "xlsx with a margin": workbook(Motes=[["Survey"], *([None, *row] for row in ROWS)]),
    "xlsx with numbers as text": workbook(Motes=[row.split(";") for row in GERMAN.splitlines()]),
    "JSON records": FRAME.to_json(orient="records"),
    "IoT-LAB JSON": f'{{"items": {FRAME.to_json(orient="records")}}}',
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_a_table_reads_the_same_however_it_was_saved(load, way):
    assert nodes(load(WAYS_TO_SAVE[way])) == NODES


@pytest.mark.parametrize("way", ["clean", "UTF-16", "gzip", "xlsx"])
def test_a_dash_is_standard_input(monkeypatch, way):
    content = WAYS_TO_SAVE[way]
    content = content if isinstance(content, bytes) else content.encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    reading = read_file("-")
    assert nodes(reading) == NODES
    assert reading.summary.startswith("standard input: position table, 3 nodes")


def test_the_summary_says_how_the_file_was_read(load):
    reading = load("Name,East,North,battery\na,0,0,3\nb,3,4,2\n", kappa=3, source="b")
    assert reading.summary.endswith(
        "net.txt: position table, 2 nodes, 2-D, kappa 3, source b; "
        'columns id=Name,x=East,y=North (not "battery")'
    )
    assert reading.instance.to_matrix()[0, 1] == 125


def test_an_inferred_code_page_is_named_and_can_be_set(load):
    russian = "id,x\nСеверная башня,1\nГлавный вход,2\n".encode("cp1251")  # noqa: RUF001
    assert load(russian).instance.labels[1] == "Главный вход"
    assert "cp1251 (--encoding)" in load(russian).summary
    assert load("id,x\nPlzeň,1\n".encode("cp1250"), encoding="cp1250").instance.labels == ("Plzeň",)


def test_ids_are_text_and_found_by_number_too(load):
    instance = load("id,x\n007,0\n7,1\n17,5\nNA,6\n", source=17, targets=[7]).instance
    assert instance.labels == ("007", "7", "17", "NA")
    assert (instance.source, list(instance.targets)) == (2, [1])


def test_what_numpy_and_pandas_write_reads_back_exactly(load):
    points = np.random.default_rng(1).random((9, 2))
    stream = io.StringIO()
    np.savetxt(stream, np.column_stack((np.arange(9), points)))
    frame = pd.DataFrame(points)
    for text in (stream.getvalue(), frame.to_csv(), frame.to_csv(index=False)):
        assert nodes(load(text)) == [(str(k), tuple(point)) for k, point in enumerate(points)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4\n7.5\n", [("0", (4,)), ("1", (7.5,))]),
        ("x\n4\n7.5\n", [("0", (4,)), ("1", (7.5,))]),
        ("a 4\nb 7\n", [("a", (4,)), ("b", (7,))]),
        ("4 5\n7 1\n", [("0", (4, 5)), ("1", (7, 1))]),
        ("1 4 5\n", [("1", (4, 5))]),
        ("1 0 0\n2 3 4\n3 6 8\n", [("1", (0, 0)), ("2", (3, 4)), ("3", (6, 8))]),
        ("0.5 4 5\n2 7 1\n", [("0", (0.5, 4, 5)), ("1", (2, 7, 1))]),
        ("10 4 5 6\n20 7 1 2\n", [("10", (4, 5, 6)), ("20", (7, 1, 2))]),
        ("#,x,y\n5,1,2\n9,3,4\n", [("5", (1, 2)), ("9", (3, 4))]),
        ("id,x,y\n#1,1,2\n#2,3,4\n", [("#1", (1, 2)), ("#2", (3, 4))]),
        ("Room #1,1,2\nRoom #2,3,4\n", [("Room #1", (1, 2)), ("Room #2", (3, 4))]),
        ("Node 1\t1\t2\nNode 2\t3\t4\n", [("Node 1", (1, 2)), ("Node 2", (3, 4))]),
        ("id,x,y\nx,1,2\ny,3,4\nz,5,6\n", [("x", (1, 2)), ("y", (3, 4)), ("z", (5, 6))]),
        ("id,x (m),y (m),z (cm)\na,1,2,250\n", [("a", (1, 2, 2.5))]),
        ("id;x;y\na;1.234,5;2.000\nb;1 000,5;7\n", [("a", (1234.5, 2000)), ("b", (1000.5, 7))]),
        ('id,x,y\na,"1,234.5","2,000"\n', [("a", (1234.5, 2000))]),
        ("id;x;y\na;2,912;1,250\n", [("a", (2.912, 1.25))]),
    ],
)
def test_the_content_settles_what_is_safe_to_settle(load, text, expected):
    assert nodes(load(text)) == expected


def test_ids_with_a_gap_are_still_ids(load):
    text = "".join(f"{k} {k * 7 % 5}.5 {k * k}\n" for k in range(1, 12) if k != 5)
    assert nodes(load(text))[4] == ("6", (2.5, 36))


@pytest.mark.parametrize(
    ("text", "flag", "options", "first"),
    [
        ("7 1 4\n3 5 9\n", "--columns id,x,y", {"columns": "id,x,y"}, ("7", (1, 4))),
        ("7 1 4\n3 5 9\n", "--columns x,y,z", {"columns": "x,y,z"}, ("0", (7, 1, 4))),
        ("0 0 0\n1 0 0\n2 0 0\n3 0 0\n", "--columns x,y,z", {"columns": "x,y,z"}, ("0", (0, 0, 0))),
        ("1 2 5\n2 3 4\n", "--columns from,to,cost", {"format": "positions"}, ("1", (2, 5))),
        ("1 5\n2 3\n3 9\n", "--columns id,x", {"columns": ["id", "x"]}, ("1", (5,))),
        ("0 5\n5 0\n", "--format positions", {"format": "positions"}, ("0", (0, 5))),
        ("a 9 8 1 2\n", "--columns", {"columns": "id,-,-,y,x"}, ("a", (2, 1))),
        ("p,q,r\na,1,2\n", "--columns", {"columns": "id,x,y"}, ("a", (1, 2))),
        ("p,q,r\na,1,2\n", "--columns", {"columns": "x=R,y=q"}, ("a", (2, 1))),
        ("id,x,hoch\na,1,2\n", '--columns "y=hoch"', {"columns": "y=hoch"}, ("a", (1, 2))),
        ("x,pos_x,y\n1,2,3\n", '--columns "x=x"', {"columns": "x=x"}, ("0", (1, 3))),
        ("x,y,lat,lon\n1,2,3,4\n", '"lat=lat"', {"columns": "lat=lat"}, ("0", (3, 4))),
        ("x\ty\n1,250\t7\n", "--decimal", {"decimal": "comma"}, ("0", (1.25, 7))),
        ("x\ty\n1,250\t7\n", "--decimal", {"decimal": "point"}, ("0", (1250, 7))),
        ("x;y\n1.250;950\n", "--decimal", {"decimal": "comma"}, ("0", (1250, 950))),
        (
            workbook(A=[["x"], [1], [2]], B=[["x"], [3], [4]]),
            "--sheet",
            {"sheet": "b"},
            ("0", (3,)),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_names_the_flag_that_settles_it(load, refusal, text, flag, options, first):
    assert flag in refusal(text)
    assert nodes(load(text, **options))[0] == first


def test_latitude_and_longitude_give_metres_along_great_circles(load):
    """A degree of a meridian is a 360th of the circumference."""
    reading = load("Longitude (°),LAT,name,altitude\n8,47,a,400\n8,48,b,900\n", kappa=1)
    assert reading.instance.to_matrix()[0, 1] == pytest.approx(2 * math.pi * 6_371_008.8 / 360)
    assert 'not "altitude"' in reading.summary


def test_a_row_that_was_taken_for_a_comment_is_mentioned(load):
    assert "1 row skipped" in load("id,x,y\na,1,2\n#2,3,4\nc,5,6\n").summary


def test_comments_can_state_the_instance_and_arguments_override_them(load):
    text = "# source: b\n# targets: c\n# kappa: 3\n" + CLEAN
    stated, own = load(text).instance, load(text, source="c", kappa=4, targets=["b"]).instance
    assert (stated.source, list(stated.targets), stated.kappa) == (1, [2], 3)
    assert (own.source, list(own.targets), own.kappa) == (2, [1], 4)
    assert 'source "a survey" is not a node' in load("# source: a survey\n" + CLEAN).summary


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('id,x,y\n\na,1,"12;5"\n', ', line 3: y is "12;5", which is not a number.'),
        ("id,x,y\na,1,2\nb,,3\n", ", line 3: x is missing."),
        ("id,x,y\na,,\nb,1,3\n", ", line 2: x is missing."),
        ("id,x,y\na,1,2\n,2,3\n", ", line 3: the id is missing."),
        ("id,x,y\na,1,2\nb,NaN,3\n", ", line 3: x is missing."),
        ("id,x,y\na,1_0,2\n", ', line 2: x is "1_0", which is not a number.'),
        ("id,x,y\na,10²,2\n", ', line 2: x is "10²", which is not a number.'),
        ("id,x,y\na,1,2\n# c\na,2,3\n", ', line 4: the id "a" is repeated; line 2 has it too.'),
        ("id,x,y\na,1,2\nb,1,5,3\n", ", line 3: 4 values, but the header on line 1 has 3."),
        ("id x y volts\na 1 2 3\nb 1 3\n", ", line 3: 3 values, but the header on line 1 has 4"),
        ("1 1.5 2\n2 3\n3 4 5\n4 6 7\n", ", line 2: 2 values, but the other rows have 3."),
        ("a 1.5\nb 3 1\nc 4 5\nd 6 7\n", ", line 1: 2 values, but the other rows have 3."),
        ("1 oops 2\n2 3 1\n3 4 5\n4 6 7\n", ', line 1: x is "oops", which is not a number.'),
        ("1 1.5 2\n2 3 1\n2 4 5\n3 6 7\n", '"2" of line 2 is repeated on line 3'),
        ('id,x,y,note\na,1,2,"open\nb,3,4,\n', ", line 2: a quote is opened and never closed."),
        ("id,x,y\na,1,2\nb,3,4\nTotal,4,9\n", ', line 4: "Total" looks like a row of totals'),
        (CLEAN + CLEAN, ', line 5: x is "x", which is not a number.'),
        ("lat,lon\n47,8\n95,8\n", ", line 3: latitude is 95, which is not within ±90 degrees."),
        ("id,lat\na,47\n", ": there are columns for lat only"),
        ("id,x,y\n", ", line 1: there is a header, but no data below it."),
        (" \n", ": the file is empty."),
        ("Dear reader,\nhello\n", ": there is no table of numbers"),
        ("id,x\na,\x1b[2J\n", r', line 2: x is "\x1b[2J", which is not a number.'),
        (bytes(range(256)), ", line 2: this is not text in utf-8; give --encoding."),
        ("id,x\né,1\n".encode() + b"\xeb,2\n", ": the file mixes UTF-8 with another"),
        (gzip.compress(CLEAN.encode())[:-9], ": the gzip data is damaged or cut short."),
        (workbook(A=[[], ["x", "y"], [1, 2], [3]]), ", row 4: y is missing."),
        (workbook(A=ROWS)[:-40], ": the workbook is damaged or cut short."),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_fault_names_the_file_the_line_and_the_cause(refusal, text, message):
    found = refusal(text)
    assert found.startswith("net.txt")
    assert message in found


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "z"}, 'net.txt: unknown source "z"; the nodes are Café, b, c.'),
        ({"format": "shapefile"}, 'unknown format "shapefile"; the formats are bonnmotion,'),
        ({"zeros": "yes"}, "zeros is 'yes', but must be 'missing' or 'free'."),
        ({"kappa": 0}, "kappa is 0, but"),
        ({"sensitivity": math.nan}, "sensitivity is nan, but must be in dBm"),
        ({"encoding": "klingon"}, 'net.txt: unknown encoding "klingon"'),
        ({"columns": "id,x,q"}, 'net.txt: --columns has "q", but the roles are x, y, z,'),
        ({"columns": "x=east"}, 'net.txt: --columns names "east", but there are only "id",'),
        ({"columns": "id,x,y,z"}, "net.txt: --columns lists 4 columns, but the table has 3."),
    ],
)
def test_a_bad_argument_is_named(refusal, options, message):
    assert refusal(CLEAN, **options).startswith(message)


def test_a_path_that_is_not_a_file_is_named(tmp_path):
    for path, cause in ((tmp_path / "x", "no such file"), (tmp_path, "a folder"), (3, "the name")):
        with pytest.raises(mincast.InputError, match=cause):
            mincast.read(path)


def long_table(separator=",", decimal="."):
    points = np.random.default_rng(2).normal(size=(1500, 2)) * 10.0 ** np.arange(-3, 9, 8)
    rows = [["id", "x", "y", "volts"], *([k, *p, 3] for k, p in enumerate(points.tolist()))]
    lines = [separator.join(map(str, row)).replace(".", decimal) for row in rows]
    return lines, [(str(k), tuple(point)) for k, point in enumerate(points)]


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize("marks", [",.", ";,", "\t.", " ."])
def test_the_short_cut_for_long_tables_rounds_correctly(load, monkeypatch, marks, gap):
    monkeypatch.setattr(long_tables, "_BLOCK_BYTES", 5000)
    taken, parse = [], long_tables._parse
    monkeypatch.setattr(
        long_tables, "_parse", lambda *given: taken.append(parse(*given)) or taken[-1]
    )
    lines, expected = long_table(*marks)
    lines[700] += gap
    assert nodes(load("Title\n\n" + "\r\n".join(lines))) == expected
    assert taken[-1] is not None


@pytest.mark.parametrize(
    "row",
    [
        *("7,1,2,3", "07,1,2,3", " a ,1,2,3", '"a,b",1,2,3', "é,1,2,3", "NA,1,2,3", ",1,2,3"),
        *("+7,1,2,3", "7.0,1,2,3", "7e0,1,2,3", "-0,1,2,3", "1400 ,1,2,3", "true,1,2,3"),
        *("a,1,2", "a,1,2,3,4", "a,1,,3", "a,nan,2,3", "a,1e999,2,3", "a,1,2,", "a,True,2,3"),
        *("#a,1,2,3", "%a,1,2,3", "", ",,,", 'a,1,2,"3', 'a,"1,5",2,3', "a,0x10,2,3", "a,1d2,2,3"),
    ],
)
@pytest.mark.parametrize(("separator", "gap"), [(",", ""), (",", "\n"), (" ", "")])
def test_the_short_cut_changes_no_outcome(load, monkeypatch, row, separator, gap):
    def outcome():
        try:
            return nodes(load("\n".join(lines).replace(",", separator)))
        except mincast.InputError as error:
            return str(error)

    lines, _ = long_table()
    lines[1401] = row + gap
    quick = outcome()
    monkeypatch.setattr(long_tables, "read", lambda *_: None)
    assert quick == outcome()


@pytest.mark.parametrize(
    "ids",
    [
        ["1", "2", "10", "12345678"],
        ["a12345678", "b12345678", "1"],
        ["7", "07", "007", "é", "ééééé"],
        ["éééé", "éééa", "a"],
        ["a\nb", "a", "b"],
    ],
)
def test_ids_of_any_length_repeat_only_if_they_are_equal(load, ids):
    def table(ids):
        return "id,x,y\n" + "".join(f'"{name}",{k},0\n' for k, name in enumerate(ids))

    assert load(table(ids)).instance.labels == tuple(ids)
    for again in ids:
        with pytest.raises(mincast.InputError, match="is repeated"):
            load(table([*ids, again]))
