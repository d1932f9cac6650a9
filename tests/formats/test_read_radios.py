"""Each node's sensitivity, gain and altitude: from files, and in stored results and studies."""

import json
import math

import numpy as np
import pytest

import mincast
from mincast.cli.main import run
from mincast.experiments.study.plan import plan
from mincast.experiments.study.spec import read_study_file

UNIT = {"reference_loss": 90}  # at -90 dBm, a link needs its squared length in mW
AT_868 = (4 * math.pi * 868e6 / 299_792_458) ** 2  # the loss over the first metre
RADIOS = "id,x (m),y (m),sensitivity (dBm),Antenna gain (dBi)\na,0,0,-120,10\nb,60,80,-100,\n"
ROLES = "sensitivity=sensitivity (dBm),gain=Antenna gain (dBi)"
MAST = "name,lat,lon,altitude (m)\nfoot,46.5,11.2,300\ntop,46.5,11.2,340\n"
LENGTHS = "from,to,distance\na,b,10\nb,a,10\nb,c,0\nc,b,0\n"


def both_ways(reading):
    return pytest.approx(reading.instance.to_matrix()[[0, 1], [1, 0]].tolist(), rel=1e-9)


def test_a_column_of_sensitivities_counts_with_its_role_and_is_a_warning_without(load):
    unused = load(RADIOS, frequency=868e6)
    assert both_ways(unused) == [1e-9 * AT_868 * 1e4] * 2
    assert 'give --columns "sensitivity=sensitivity (dBm)"' in unused.warnings[0]
    assert 'give --columns "gain=Antenna gain (dBi)"' in unused.warnings[1]
    used = load(RADIOS, frequency=868e6, columns="id,x,y,sensitivity")
    assert both_ways(used) == [1e-10 * AT_868 * 1e4, 1e-12 * AT_868 * 1e4]
    assert "sensitivity -120 to -100 dBm for 2 nodes" in used.summary
    assert not load(RADIOS).warnings


def test_keywords_change_some_values_of_a_column_or_replace_all(load):
    assert both_ways(reading := load(RADIOS, columns=ROLES, **UNIT)) == [100, 1]
    assert not reading.warnings
    assert both_ways(load(RADIOS, columns=ROLES, gain={"b": 10}, **UNIT)) == [10, 0.1]
    assert both_ways(load(RADIOS, columns=ROLES, sensitivity=-90, **UNIT)) == [1000, 1000]


def test_a_stated_sensitivity_is_that_of_the_nodes_without_their_own(load):
    text = "# sensitivity: -100 dBm\nid,x,y,Rx (pW)\na,0,0,\nb,6,8,10\n"
    assert both_ways(load(text, columns="sensitivity=Rx (pW)", **UNIT)) == [1000, 10]
    assert both_ways(load(text, sensitivity={"b": -90}, **UNIT)) == [100, 10]


def test_listed_distances_take_the_radios_and_the_least_distance(load):
    site = load(LENGTHS, sensitivity={"a": -100}, gain={"c": 10}, **UNIT).instance
    expected = [[0, 100, math.inf], [10, 0, 0.001], [math.inf, 0.001, 0]]
    assert site.to_matrix() == pytest.approx(np.array(expected))
    common = load(LENGTHS, sensitivity=-80, **UNIT).instance
    assert common.replace(gain=5).to_matrix()[0, 1] == pytest.approx(100)
    assert common.replace(sensitivity={"b": -100}).to_matrix()[0, 1] == pytest.approx(10)


def test_the_nodes_of_a_graph_have_radios(load):
    nodes = [{"id": "a", "x": 0, "y": 0, "rx": -100}, {"id": "b", "x": 6, "y": 8, "rx": -80}]
    for links in ([], [{"source": "a", "target": "b"}]):
        text = json.dumps({"nodes": nodes, "links": links})
        assert both_ways(load(text, "g.json", columns="sensitivity=rx", **UNIT)) == [1000, 10]


def test_measured_signals_take_no_radios_by_node(load, refusal):
    text = "from,to,rssi,gain_dbi\na,b,-70,3\nb,a,-80,3\n"
    assert both_ways(load(text)) == [0.01, 0.1]
    assert "needs positions or distances" in refusal(text, sensitivity={"a": -100})
    assert "needs positions or distances" in refusal(text, gain=3)


def test_radios_on_one_mast_have_no_free_link(load):
    flat = load(MAST, frequency=868e6)
    assert '"altitude (m)" is not used as a height (--heights)' in flat.warnings[0]
    assert mincast.solve(flat.instance).power[0] == pytest.approx(1e-9 * AT_868 * 0.1**2)
    upright = load(MAST, frequency=868e6, heights=True)
    assert mincast.solve(upright.instance).power[0] == pytest.approx(1e-9 * AT_868 * 40**2)
    assert upright.warnings == load(MAST, frequency=868e6, heights=False).warnings == ()


def _point(altitude, **properties):
    geometry = {"type": "Point", "coordinates": [11.2, 46.5, altitude]}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


GEOJSON = json.dumps(
    {"type": "FeatureCollection", "features": [_point(0, pole=1), _point(40, pole=3)]}
)
GRAPH = {"nodes": [{"id": z, "lat": 46, "lon": 11, "alt": z} for z in (5, 45)]}
WAYPOINT = '<wpt lat="46.5" lon="11.2"><ele>{}</ele></wpt>'


@pytest.mark.parametrize(
    ("name", "text", "columns", "metres"),
    [
        ("m.csv", MAST.replace("(m)", "(ft)"), None, 12.192),
        ("m.csv", MAST.replace("altitude (m)", "Mast"), "z=Mast", 40),
        ("m.csv", "46.5,11.2,300\n46.5,11.2,340\n", "lat,lon,z", 40),
        ("m.csv", "# crs: EPSG:4326\nx,y,z\n11.2,46.5,0\n11.2,46.5,40\n", None, 40),
        ("m.csv", "# crs: EPSG:3857\nx,y,z\n1e6,6e6,0\n1e6,6e6,40\n", None, 40),
        ("m.csv", "x,y,z\n0,0,0\n0,0,40\n", None, 40),
        ("m.geojson", GEOJSON, None, 40),
        ("m.geojson", GEOJSON, "z=pole", 2),
        ("m.gpx", f"<gpx>{WAYPOINT.format(7)}{WAYPOINT.format(47)}</gpx>", None, 40),
        ("m.json", json.dumps(GRAPH), None, 40),
        ("m.json", json.dumps(GRAPH | {"links": [{"source": 5, "target": 45}]}), None, 40),
    ],
)
def test_altitudes_are_found_in_every_format(load, name, text, columns, metres):
    reading = load(text, name, columns=columns, heights=True)
    assert (both_ways(reading), reading.warnings) == ([metres**2] * 2, ())


def test_heights_need_an_altitude_for_every_node(load, refusal):
    assert "line 3: the altitude is" in refusal(MAST.replace("340", ""), heights=True)
    assert "z is not used (--heights)" in load(MAST, columns="id,lat,lon,z").warnings[0]
    assert "--heights has no effect" in load("lat,lon\n46,11\n47,11\n", heights=True).warnings[0]


@pytest.mark.parametrize(
    ("text", "flags", "cost"),
    [
        (RADIOS, ["--columns", ROLES, "--sensitivity", "b=-110dBm"], 10),
        (RADIOS, ["--sensitivity", "-100,b=-90", "--gain", "5dBi"], 1000),
        ("# sensitivity: -80\nid,x\na,0\nb,10\n", ["--sensitivity", "b=-90"], 100),
        (MAST, ["--heights", "--gain", "top=10"], 160),
        (LENGTHS, ["--sensitivity", "b=-100", "--gain", "c=10"], 10.001),
        (json.dumps(GRAPH | {"links": [{"source": 5, "target": 45}]}), ["--heights"], 1600),
    ],
)
def test_a_result_records_the_radios(tmp_path, text, flags, cost):
    site, stored = tmp_path / "site.txt", tmp_path / "plan.json"
    site.write_text(text)
    assert run(["solve", str(site), "--reference-loss", "90", *flags, "-o", str(stored)]) == 0
    record = json.loads(stored.read_text())
    assert (record["format"], record["cost"]) == (2, pytest.approx(cost))
    assert run(["verify", str(site), str(stored)]) == 0
    again = mincast.read(site, **record["options"])
    assert mincast.read_result(stored, again).status == "optimal"


def test_a_study_tells_radios_and_altitudes_apart(tmp_path):
    (tmp_path / "high.csv").write_text(MAST)
    (tmp_path / "low.csv").write_text(MAST.replace("340", "330"))
    table = '[[instances]]\nfiles = ["high.csv", "low.csv"]\nreference_loss = 90\nheights = true\n'
    radios = ("", "sensitivity = -100", "sensitivity = {top = -80}", "gain = [-10, 0]")
    study = 'algorithms = ["mst"]\n' + "".join(f"{table}{radio}\n" for radio in radios)
    (tmp_path / "study.toml").write_text(study)
    cases = plan(read_study_file(tmp_path / "study.toml"))
    costs = [case.build().to_matrix()[0, 1] for case in cases]
    assert costs == pytest.approx([1600, 900, 160, 90, 16000, 9000, 16000, 9000])
    assert len({case.digest for case in cases}) == 8


def test_stored_runs_keep_their_keys_unless_the_least_distance_changes_a_cost(tmp_path):
    """The digests are those that commit 355d347 gave."""
    (tmp_path / "far.csv").write_text("id,x,y\na,0,0\nb,30,40\nc,90,10\nd,20,70\n")
    (tmp_path / "near.csv").write_text("id,x,y\na,0,0\nb,0,0\nc,90,10\nd,20,70\n")
    table = 'files = ["far.csv", "near.csv"]\nfrequency = 868e6\nsensitivity = -90\n'
    (tmp_path / "study.toml").write_text(f'algorithms = ["mst"]\n[[instances]]\n{table}')
    far, near = plan(read_study_file(tmp_path / "study.toml"))
    assert far.digest == "d2068adb2de51cf88b73cb33bc3950ad"
    assert near.digest != "f86021057777402f28d30336f76fdb83"
