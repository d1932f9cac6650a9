"""Maps, meshes, GML, arrays and simulators' links."""

import contextlib
import itertools
import json
import math
import pickle
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import mincast
from tests.formats.reading import INF, costs, nodes, saved

DEGREE = 2 * math.pi * 6_371_008.8 / 360
PLACES = [("a", (60, 10)), ("b", (61, 10))]
KML = """<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>a</name><Point><coordinates> 10,60,0 </coordinates></Point>
<ExtendedData><Data name="cap"><value>7</value></Data></ExtendedData></Placemark></Folder>
<Placemark><name>b</name><Point><coordinates>10,61</coordinates></Point></Placemark>
<Placemark><name>road</name><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>
</Document></kml>"""
GPX = """<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="60" lon="10"><name>a</name></wpt>
<wpt lon="10" lat="61"><ele>4</ele><name>b</name></wpt>
<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>"""
GML = 'graph [\n node [ id 0 label "a" x 0 ]\n node [ id 1 label "b" x 3 ]\n'
GML += " edge [ source 0 target 1 ]\n]"


def feature(name, coordinates, kind="Point"):
    geometry = coordinates and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, indent=1)


def packed(stream, text):
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", text)


GEOJSON = collection(
    feature("a", [10, 60]), feature("b", [10, 61, 4]), feature("road", [[1, 2]], "LineString")
)


@pytest.mark.parametrize(
    ("content", "skipped"),
    [
        (GEOJSON, "1 LineString"),
        (json.dumps(json.loads(GEOJSON), sort_keys=True), "1 LineString"),
        (KML, "1 LineString"),
        (saved(packed, KML), "1 LineString"),
        (GPX, "1 track point"),
    ],
    ids=["GeoJSON", "sorted GeoJSON", "KML", "KMZ", "GPX"],
)
def test_the_points_of_a_map_are_the_nodes(load, content, skipped):
    reading = load(content, kappa=1)
    assert nodes(reading) == PLACES
    assert costs(reading)[0][1] == pytest.approx(DEGREE)
    assert f"{skipped} skipped" in reading.warnings[0]


def test_a_map_gives_options_by_attribute(load):
    assert load(KML, columns="max_power=cap").instance.max_power.tolist() == [7, INF]


def test_repeated_names_on_a_map_are_no_ids(load):
    reading = load(collection(feature("mast", [10, 60]), feature("mast", [10, 61])))
    assert reading.instance.labels == ("0", "1")


def test_a_projected_map_is_a_plane(load, refusal):
    def text(name):
        crs = {"type": "name", "properties": {"name": name}}
        return collection(feature("a", [5e5, 6e6]), feature("b", [500003, 6000004]), crs=crs)

    assert costs(load(text("urn:ogc:def:crs:EPSG::25832")))[0][1] == 25
    assert '"our own" is unknown' in load(text("our own")).warnings[0]
    small = text("our own").replace("50000", "1").replace("600000", "2")
    assert "--columns x=x,y=y" in refusal(small)
    assert costs(load(small, columns="x=x,y=y"))[0][1] == 25


def test_a_feature_without_a_geometry_has_no_position(load, refusal):
    text = collection(feature("a", [10, 60]), feature("lost", None), feature("b", [10, 61]))
    line = text[: text.index('"lost"')].count("\n") - 2
    assert f"line {line}: lat is missing" in refusal(text)
    assert nodes(load(text, drop_unplaced=True)) == PLACES


def test_leaving_out_a_node_of_a_graph_leaves_out_its_edges(load, refusal):
    graph = nx.path_graph("arbc")
    graph.add_edge("a", "c")
    for name, latitude in zip("abc", (60, 63, 61), strict=True):
        graph.nodes[name].update(Latitude=latitude, Longitude=10)
    for text in ("\n".join(nx.generate_graphml(graph)), "\n".join(nx.generate_gml(graph))):
        assert "--drop-unplaced" in refusal(text)
        found = np.array(costs(load(text, drop_unplaced=True, kappa=1))) / DEGREE
        assert found == pytest.approx(np.array([[0, INF, 1], [INF, 0, 2], [1, 2, 0]]))


def test_a_netjson_link_works_both_ways_unless_its_reverse_is_listed(load):
    links = [("a", "b", 9), ("b", "a", 1), ("b", "c", 2)]
    graph = {
        "type": "NetworkGraph",
        "nodes": [{"id": name} for name in "abc"],
        "links": [dict(zip(("source", "target", "cost"), link, strict=True)) for link in links],
    }
    expected = [[0, 9, INF], [1, 0, 2], [INF, 2, 0]]
    assert costs(load(json.dumps(graph))) == expected
    assert costs(load(json.dumps({"type": "NetworkCollection", "collection": [graph]}))) == expected
    assert costs(load(json.dumps(graph), directed=True))[2] == [INF, INF, 0]


@pytest.mark.parametrize(
    "node",
    [
        lambda name, lat, lon: {"node_id": name, "location": {"latitude": lat, "longitude": lon}},
        lambda name, lat, lon: {"id": name, "properties": {"location": {"lat": lat, "lng": lon}}},
        lambda name, lat, lon: {
            "nodeinfo": {"node_id": name, "location": {"lat": lat, "lon": lon}}
        },
        lambda name, lat, lon: {"id": name, "geometry": feature("", [lon, lat])["geometry"]},
    ],
)
def test_nested_locations_are_found(load, node):
    items = [node(name, *point) for name, point in PLACES]
    assert nodes(load(json.dumps({"nodes": items}))) == PLACES
    assert nodes(load(json.dumps(items))) == PLACES
    linked = {"nodes": items, "links": [{"source": "a", "target": "b", "source_tq": 0.9}]}
    assert costs(load(json.dumps(linked), kappa=1))[1][0] == pytest.approx(DEGREE)


def test_gml_may_repeat_edges_and_labels_and_hold_any_letter(load):
    text = 'Creator "x"\n' + GML.replace("edge", "edge [ source 1 target 0 ] # again\n edge")
    assert costs(load(text)) == [[0, 9], [9, 0]]
    assert load(text.replace('"a"', '"Zürich &amp; [Co]"')).instance.labels[0] == "Zürich & [Co]"
    assert load(text.replace('"a"', '"b"')).instance.labels == ("0", "1")
    assert load(text, columns="id=id").instance.labels == ("0", "1")


MOTES = "".join(
    f"<mote><interface_config><x>{x}</x><y>0</y><id>{k}</id></interface_config></mote>"
    for k, x in enumerate((0, 10, 20), 1)
)


def cooja(medium):
    return f"<simconf><simulation><radiomedium>{medium}</radiomedium>{MOTES}</simulation></simconf>"


def test_cooja_has_only_the_links_that_it_lists(load):
    edge = "<edge><source>{}</source><dest>D<radio>{}</radio><ratio>{}</ratio>{}</dest></edge>"
    rows = [(1, 3, 1, -60), (3, 2, 0.5, -70), (1, 2, 0, -60)]
    signals = "".join(edge.format(*row[:3], f"<signal>{row[3]}</signal>") for row in rows)
    expected = np.array([[0, INF, 0.001], [INF, 0, INF], [INF, 0.01, 0]])
    assert np.array(costs(load(cooja(signals)))) == pytest.approx(expected)
    bare = "".join(edge.format(*row[:3], "") for row in rows)
    assert costs(load(cooja(bare))) == [[0, INF, 400], [INF, 0, INF], [INF, 100, 0]]


def test_an_exponent_in_cooja_is_pointed_out(load):
    text = cooja("<path_loss_exponent>3.0</path_loss_exponent>")
    assert "exponent of 3, not applied (--kappa)" in load(text).warnings[0]
    assert not load(text, kappa=3).warnings


def test_a_k7_row_with_an_empty_end_is_skipped(load):
    reading = load('{"node_count": 2}\nsrc,dst,mean_rssi,pdr\n0,1,-60,1\n,,-74,0.7\n1,,-74,1\n')
    assert costs(reading) == [[0, pytest.approx(0.001)], [INF, 0]]
    assert "2 rows with an empty end skipped (line 4)" in reading.warnings[0]


XY = np.array([[0.5, 0], [3.5, 4], [6.5, 8], [1.5, 0], [0.5, 2]])
SQUARES = ((XY[:, None] - XY) ** 2).sum(axis=2)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (saved(np.save, XY), {}),
        (saved(np.save, XY.T), {}),
        (saved(np.save, np.asfortranarray(SQUARES).astype(">f4")), {}),
        (saved(np.save, SQUARES.astype(int)), {"format": "matrix"}),
        (saved(np.save, np.rec.fromarrays([list("abcde"), *XY.T], names="id,x,y")), {}),
        (saved(np.savez_compressed, points=XY, costs=SQUARES), {"sheet": "costs"}),
        (saved(scipy.io.savemat, {"P": XY, "n": 5, "title": "hall"}), {}),
        (saved(scipy.io.savemat, {"x": XY[:, 0], "y": XY[:, 1]}, do_compression=True), {}),
        (saved(scipy.io.savemat, {"nodes": {"x": XY[:, 0], "y": XY[:, 1]}}), {}),
        (saved(scipy.io.savemat, {"C": scipy.sparse.csc_array(SQUARES)}), {}),
    ],
    ids=range(10),
)
def test_an_array_is_read_as_a_table(load, content, options):
    assert costs(load(content, **options)) == SQUARES.tolist()


def test_the_variables_of_a_mat_file_say_what_they_hold(load):
    assert load(saved(scipy.io.savemat, {"P": XY, "kappa": 3})).instance.kappa == 3
    reading = load(saved(scipy.io.savemat, {"path_loss": 60 * (1 - np.eye(3))}))
    assert costs(reading)[0] == pytest.approx([0, 0.001, 0.001])


def test_a_variable_may_name_the_unit(load):
    content = saved(scipy.io.savemat, {"cost": 10 * (1 - np.eye(3)), "units": "dBW"})
    assert costs(load(content))[0] == pytest.approx([0, 10_000, 10_000])


def test_matlab_counts_from_one(load):
    instance = load(saved(scipy.io.savemat, {"P": XY, "source": 1})).instance
    assert (instance.labels[0], instance.source) == ("1", 0)


def test_no_damaged_byte_of_a_mat_file_crashes_the_reader(load):
    content = saved(scipy.io.savemat, {"P": XY, "t": "x", "C": scipy.sparse.csc_array(np.eye(2))})
    for at, value in itertools.product(range(128, len(content), 4), (0, 14, 40, 255)):
        with contextlib.suppress(mincast.InputError):
            damaged = content[:at] + bytes([value]) + content[at + 1 :]
            assert len(load(damaged, sheet="P").instance) <= 10


def test_the_metric_of_netjson_says_what_the_costs_are(load):
    link = {"source": "a", "target": "b", "cost": 60}
    graph = {"type": "NetworkGraph", "nodes": [{"id": "a"}, {"id": "b"}], "links": [link]}
    assert costs(load(json.dumps(graph | {"metric": "path loss (dB)"})))[0][1] == 0.001
    assert "more of it is better" in load(json.dumps(graph | {"metric": "TQ"})).warnings[0]


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, np.array([Trap()])), "never unpickled"),
        (saved(np.savez, a=np.array([Trap()])), "never unpickled"),
        (pickle.dumps(XY), "is not text"),
        (saved(np.save, XY)[:-9], "damaged or cut short"),
        (saved(np.save, XY).replace(b"(5, 2), }       ", b"(5000000000, 2)}"), "limit of 500 MB"),
        (saved(np.save, XY * 1j), "no table of numbers"),
        (saved(np.save, np.zeros((2, 2, 2))), "no table of numbers"),
        (saved(scipy.io.savemat, {"P": XY, "C": SQUARES}), '"P", "C"; choose one with --sheet'),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "-v7"),
        (GML[:-1], "line 1: a bracket is never closed"),
        (GML.replace("target 1", "target 7"), 'line 4: there is no node "7"'),
        (GML.replace('"b"', '"b'), "the GML is damaged"),
        (KML.replace("10,61", "10,61 11,62"), "line 4: "),
        (collection(feature("a", [60, 100])), "latitude is 100"),
        (collection(feature("a", [[1, 2]], "Polygon")), "no points, only 1 Polygon"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_fault_in_a_map_or_an_array_is_named(refusal, content, message):
    assert message in refusal(content)


@pytest.fixture
def maps(data):
    if not (folder := data.parent / "maps").is_dir():
        pytest.skip("there is no folder maps beside MINCAST_TEST_DATA")
    return folder


@pytest.mark.parametrize(
    ("one", "other", "size"),
    [("ttn_gateways.csv", "ttn_gateways.geojson", 134), ("Abilene.gml", "Abilene.graphml", 11)],
)
def test_the_same_network_in_two_formats_has_the_same_costs(maps, one, other, size):
    first, second = (mincast.read(maps / name).to_matrix() for name in (one, other))
    assert first.shape == (size, size)
    assert first.tolist() == second.tolist()


def test_public_meshes(maps):
    mesh = mincast.read(maps / "netjson.json")
    assert (len(mesh), mesh.to_networkx().number_of_edges()) == (147, 2 * 191)
    graph = nx.read_graphml(maps / "Geant2012.graphml")
    placed = [node for node, latitude in graph.nodes(data="Latitude") if latitude is not None]
    with pytest.warns(mincast.InputWarning, match="without a position"):
        geant = mincast.read(maps / "Geant2012.graphml", drop_unplaced=True)
    assert set(geant.to_networkx().edges()) == set(graph.subgraph(placed).to_directed().edges())
