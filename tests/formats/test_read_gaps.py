"""Values that are absent, hidden, repeated or in doubt, and flags that do not apply."""

import io
import json
import re
import zipfile

import networkx as nx
import openpyxl
import pytest

from tests.formats import test_read_benchmarks as benchmarks
from tests.formats.reading import INF, costs, nodes, saved, workbook
from tests.formats.test_read_maps import GEOJSON, GPX, KML, PLACES

FORMULA = "#formula with no stored value"


def as_csv(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#REF!", "=B2*2"])
@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([["id", "x", "cap"], ["a", 0, 5], ["b", 3, None]], {"columns": "max_power=cap"}),
        ([["id", "x", "price"], ["a", 0, 5], ["b", 3, None]], {"columns": "price=price"}),
        ([["RSSI (dBm)", "a", "b"], ["a", "-", -60], ["b", None, "-"]], {}),
        ([["from", "to", "cost"], ["a", "b", 1], ["b", None, 1]], {}),
        ([["x", "id"], [0, "a"], [3, None]], {}),
    ],
    ids=["cap", "price", "matrix", "end of a link", "id"],
)
def test_an_error_of_a_spreadsheet_is_no_empty_cell(refusal, rows, options, error):
    rows = [[error if cell is None else cell for cell in row] for row in rows]
    shown = re.escape(FORMULA if error.startswith("=") else error)
    assert re.search(f'row 3: .* is "{shown}"', refusal(workbook(A=rows), **options))
    if not error.startswith("="):
        assert re.search(f'line 3: .* is "{shown}"', refusal(as_csv(rows), **options))


def test_an_error_does_no_harm_where_no_value_is_needed(load):
    rows = [["id", "x", "note"], ["a", 0, "=1/0"], ["b", 3, "#REF!"], ["lost", "#N/A", ""]]
    assert costs(load(workbook(A=rows), drop_unplaced=True)) == [[0, 9], [9, 0]]
    rows = [["", "b", "a"], ["a", 1, "#DIV/0!"], ["b", "#N/A", 2]]
    assert costs(load(workbook(A=rows))) == [[0, 1], [2, 0]]


def test_a_formula_counts_by_its_stored_value(load):
    def with_value(stream):
        content = workbook(A=[["id", "x"], ["a", 0], ["b", "=1+2"]])
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
            for name in old.namelist():
                new.writestr(name, re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>3</v>", old.read(name)))

    assert costs(load(saved(with_value)))[0][1] == 9


def test_hidden_rows_are_read_with_a_warning(load):
    book = openpyxl.Workbook()
    for row in (["id", "x"], ["a", 0], ["b", 1], ["c", 5]):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = book.active.row_dimensions[9].hidden = True
    reading = load(saved(book.save))
    assert reading.instance.labels == ("a", "b", "c")
    assert "1 hidden row read too, from row 3 on" in reading.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "id,lat,lon\na,60,10\nlost,0.0032768,0.0032768\nb,61,10\n",
        "id,lat,lon\na,60,10\nlost,0,0\nb,61,10\n",
        "# crs: EPSG:25832\nid,x,y\na,500000,6e6\nlost,0,0\nb,500003,6000004\n",
    ],
)
def test_a_radio_without_a_fix_has_no_position(load, text):
    assert load(text, drop_unplaced=True).instance.labels == ("a", "b")
    reading = load(text)
    assert len(reading.instance) == 3
    assert "may stand for no position (--drop-unplaced)" in reading.warnings[0]


@pytest.mark.parametrize("text", ["x,y\n0,0\n300,400\n", "lat,lon\n0,0\n1,1\n"])
def test_the_origin_is_a_position_among_its_neighbours(load, text):
    assert len(load(text, drop_unplaced=True).instance) == 2


def test_an_optional_column_may_be_empty(load, refusal):
    text = "id,x,y,altitude\na,0,0,\nb,6,8,\n"
    for options in ({}, {"drop_unplaced": True}):
        assert nodes(load(text, **options)) == [("a", (0, 0)), ("b", (6, 8))]
    assert "z is missing. To use no heights" in refusal(text + "c,1,1,5\n")
    signals = load("from,to,rssi,tx power\na,b,-60,\n", directed=True)
    assert costs(signals) == [[0, pytest.approx(0.001)], [INF, 0]]


@pytest.mark.parametrize(("first", "reading"), [("", "-,lat,lon"), ("n{},", "id,-,lat,lon")])
def test_a_counter_before_degrees_is_a_doubt(load, refusal, first, reading):
    rows = ["0.0,60.1234,10.5678", "1.0,60.1301,10.5702", "0.0,60.1199,10.5611"]
    text = "\n".join(first.format(k) + row for k, row in enumerate(rows))
    assert f"--columns {reading} " in refusal(text)
    assert nodes(load(text, columns=reading))[0][1] == (60.1234, 10.5678)


@pytest.mark.parametrize("name", ["mast", ""])
def test_names_that_are_no_ids_are_refused_with_the_flag_that_reads_them(load, refusal, name):
    text = f"Name,Channel,Latitude,Longitude\nmast,3,60,10\n{name},7,61,10\nhut,1,60,12\n"
    columns = re.search(r"give --columns=(\S+)\.$", refusal(text))[1]
    assert nodes(load(text, columns=columns))[:2] == [("0", (60, 10)), ("1", (61, 10))]


@pytest.mark.parametrize("separator", [";", ",", "\t"])
def test_a_number_with_two_points_shows_that_points_group_digits(load, refusal, separator):
    text = "x;y\n412.300;5.316.000\n".replace(";", separator)
    assert nodes(load(text)) == [("0", (412_300, 5_316_000))]
    assert "--decimal" in refusal(text + f"1.5{separator}2.5\n")


def test_nodes_without_positions_or_links_are_refused(refusal):
    graph = nx.empty_graph("ab")
    for text in (
        json.dumps({"nodes": [{"name": "a", "location": "barn"}, {"name": "b"}]}),
        "\n".join(nx.generate_graphml(graph)),
        "\n".join(nx.generate_gml(graph)),
    ):
        assert "no positions and no links" in refusal(text)


KEYED = {name: {"location": {"lat": lat, "lon": lon}, "up": True} for name, (lat, lon) in PLACES}


@pytest.mark.parametrize(
    "value",
    [
        KEYED,
        {"version": 2, "gateways": KEYED},
        {
            "about": {"version": 2},
            "gateways": [{"id": name} | item for name, item in KEYED.items()],
        },
    ],
)
def test_json_may_have_the_ids_as_its_keys_and_be_wrapped(load, value):
    assert nodes(load(json.dumps(value))) == PLACES


@pytest.mark.parametrize("value", [{"x": [1, 2], "y": [3, 4]}, {"x": {"0": 1}, "y": {"0": 3}}])
def test_columns_in_json_are_not_taken_for_nodes(refusal, value):
    assert "not one list of objects" in refusal(json.dumps(value))


def test_a_repeated_key_loses_no_node(refusal):
    assert 'the key "a" is repeated' in refusal(json.dumps(KEYED).replace('"b"', '"a"'))


def test_a_kmz_is_the_document_at_its_root(load):
    def packed(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("files/old.kml", KML.replace("10,61", "11,62"))
            archive.writestr("site.kml", KML)

    assert nodes(load(saved(packed))) == PLACES


def test_an_extension_does_not_rename_a_point(load):
    extension = '</name><extensions><e:name xmlns:e="urn:e">other</e:name></extensions>'
    assert nodes(load(GPX.replace("</name>", extension, 1))) == PLACES
    assert nodes(load(KML.replace('Data name="cap"', 'Data name="name"'))) == PLACES


POSITIONS, LINKS = "id,x,y\na,0,0\nb,3,4\n", "from,to,cost\na,b,1\nb,a,2\n"
UNDIRECTED = "\n".join(nx.generate_graphml(nx.Graph([(0, 1, {"weight": 1})])))
TSP = benchmarks.coordinates("EUC_2D", "0 0", "3 4")


@pytest.mark.parametrize(
    ("content", "options", "flag"),
    [
        (POSITIONS, {"directed": False}, "--undirected"),
        (POSITIONS, {"zeros": "missing"}, "--zeros"),
        (POSITIONS, {"sheet": "A"}, "--sheet"),
        (LINKS, {"drop_unplaced": True}, "--drop-unplaced"),
        (UNDIRECTED, {"directed": True}, "--directed"),
        (GEOJSON, {"totals": "skip"}, "--totals"),
        (TSP, {"columns": "id,y,x"}, "--columns"),
        (TSP, {"decimal": "comma"}, "--decimal"),
        (TSP, {"units": "ft"}, "--units"),
        (workbook(A=[["x"], [1]]), {"encoding": "cp1250"}, "--encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("--") else "",
)
def test_a_flag_that_does_not_apply_gets_a_warning(load, content, options, flag):
    reading = load(content, **options)
    assert f"{flag} has no effect" in reading.warnings[-1]
    assert costs(reading) == costs(load(content))


def test_a_flag_that_applies_gets_none_even_if_it_changes_nothing(load):
    shared = {"totals": "skip", "decimal": "point", "encoding": "utf-8", "units": "none"}
    assert not load(POSITIONS, drop_unplaced=True, columns="id,x,y", **shared).warnings
    for text in (LINKS, ",a,b\na,0,1\nb,2,0\n", "from,to,rssi\na,b,-60\nb,a,-60\n"):
        assert not load(text, directed=False, zeros="free", drop_unplaced=False, **shared).warnings


def test_the_unit_of_a_format_without_units_can_be_given(load):
    reading = load(TSP, units="ft", kappa=1, reference_loss=90)
    assert costs(reading)[0][1] == pytest.approx(5 * 0.3048)
