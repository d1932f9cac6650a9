"""Coordinate systems, and positions that are written in one cell."""

import json
import math
import os
import random
import subprocess
import sys
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pyproj import CRS, Transformer
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

import mincast
from tests.formats.reading import costs, nodes, workbook
from tests.formats.test_read_maps import DEGREE, collection, feature

SITE = [(60.0, 10.0), (60.0, 10.01), (60.01, 10.0)]
EASTWARD = DEGREE / 200  # from the first to the second, in metres
MERCATOR = [
    (6378137 * math.radians(lon), 6378137 * math.asinh(math.tan(math.radians(lat))))
    for lat, lon in SITE
]


def table(system, points, header="x,y"):
    return f"# crs: {system}\n{header}\n" + "".join(f"{x!r},{y!r}\n" for x, y in points)


def layer(points, system=None, **members):
    if system:
        members["crs"] = {"type": "name", "properties": {"name": system}}
    return collection(*(feature(f"n{k}", list(point)) for k, point in enumerate(points)), **members)


def metres(load, content, **options):
    """All distances. At a reference loss of 90 dB, a metre costs 1 mW."""
    return load(content, kappa=1, reference_loss=90, **options).instance.to_matrix()


def three_points(code):
    """Their coordinates somewhere in a system's area, and their distances on its ellipsoid."""
    system, chance = CRS.from_epsg(code), random.Random(code)
    west, south, east, north = system.area_of_use.bounds
    lon = west + ((east - west) % 360 or 360) * chance.uniform(0.1, 0.9)
    lat = south + (north - south) * chance.uniform(0.1, 0.9)
    lons, lats = np.array([lon, lon + 0.01, lon]), np.array([lat, lat, lat + 0.01])
    globe, meridian = system.geodetic_crs, system.prime_meridian
    own_lons = np.radians(lons) - meridian.longitude * meridian.unit_conversion_factor
    own_lons = (own_lons + math.pi) % math.tau - math.pi
    angles = np.array([own_lons, np.radians(lats)]) / globe.axis_info[0].unit_conversion_factor
    x, y = Transformer.from_crs(globe, system, always_xy=True).transform(*angles)
    inverse = system.get_geod().inv
    lengths = [inverse(lons[a], lats[a], lons[b], lats[b])[2] for a, b in combinations(range(3), 2)]
    return list(zip(x.tolist(), y.tolist(), strict=True)), lengths


def test_every_kind_of_epsg_code_gives_distances_within_a_hundredth(load):
    kinds = [PJType.GEOGRAPHIC_2D_CRS, PJType.GEOGRAPHIC_3D_CRS, PJType.PROJECTED_CRS]
    known = sorted(int(info.code) for info in query_crs_info("EPSG", kinds))
    count = min(len(known), int(os.environ.get("MINCAST_TEST_CASES", 400)))
    errors = {}
    for code in random.Random(0).sample(known, count):
        try:
            points, lengths = three_points(code)
        except ProjError:  # PROJ lists a few methods that it cannot compute
            continue
        found = metres(load, table(f"EPSG:{code}", points))[np.triu_indices(3, 1)]
        errors[code] = np.abs(found / lengths - 1).max()
    assert len(errors) > 0.95 * count
    assert {code: error for code, error in errors.items() if not error <= 0.01} == {}


@pytest.mark.parametrize(
    "system",
    [
        "EPSG:9755",
        "urn:ogc:def:crs:EPSG::9755",
        "urn:ogc:def:crs:OGC:1.3:CRS84",
        "http://www.opengis.net/def/crs/EPSG/0/4326",
        "EPSG 4326 (WGS 84)",
        "+init=epsg:4326",
        "CRS84",
        "WGS84 (decimal degrees)",
        "NAD83, lat/lon",
        "GDA2020",
        *(CRS(4326).to_wkt(version) for version in ("WKT2_2019", "WKT1_GDAL", "WKT1_ESRI")),
    ],
    ids=lambda system: system[:30],
)
def test_a_geographic_system_is_known_by_code_name_or_definition(load, system):
    points = [(lon, lat) for lat, lon in SITE]
    for content in (table(system, points), layer(points, system)):
        assert [point for _, point in nodes(load(content))] == SITE


@pytest.mark.parametrize(
    "system",
    [
        "+proj=merc +a=6378137 +b=6378137 +units=m",
        "Web Mercator",
        "web-mercator (WGS84)",
        "ESRI:102100",
        "EPSG:102113",
        "WGS 84\n# projection: EPSG:3857",
        CRS(3857).to_wkt(),
    ],
    ids=lambda system: system[:30],
)
def test_a_projection_that_distorts_is_converted_to_degrees(load, system):
    reading = load(table(system, MERCATOR))
    assert reading.instance.points == pytest.approx(np.array(SITE))
    assert "converted to degrees" in reading.summary
    assert not reading.warnings


def test_web_mercator_is_on_the_globe_at_the_equator_too(load):
    reading = load(table("EPSG:3857", [(1e6, 0), (1e6 + 1000, 0)]), kappa=1)
    assert costs(reading)[0][1] == pytest.approx(1000 * 6_371_008.8 / 6_378_137)


def test_a_projection_is_not_a_plane_across_its_cut(load):
    edge = 6378137 * math.pi
    found = metres(load, table("EPSG:3395", [(edge - 500, 0), (500 - edge, 0)]))
    assert found[0, 1] == pytest.approx(1000, rel=0.01)


def test_a_true_projection_keeps_its_coordinates(load):
    points = [(500_000, 2_500_000), (500_300, 2_500_400)]
    reading = load(layer(points, "urn:ogc:def:crs:EPSG::4547"))
    assert [point for _, point in nodes(reading)] == points
    assert not reading.warnings


@pytest.mark.parametrize(
    ("system", "header", "start", "size"),
    [
        ("NAD83 / Massachusetts Mainland (ftUS)", "x,y", (700_000, 2_900_000), 1200 / 3937),
        ("EPSG:2249", "x (m),y (m)", (200_000, 900_000), 1),
        ("EPSG:25832", "x (km),y (km)", (500, 5500), 1000),
        ("EPSG:30200", "x,y", (400_000, 400_000), 0.201166195164),  # Clarke's links
    ],
)
def test_lengths_have_the_unit_of_the_system_unless_they_name_one(
    load, system, header, start, size
):
    points = [start, (start[0] + 3, start[1] + 4)]
    assert metres(load, table(system, points, header))[0, 1] == pytest.approx(5 * size)


def test_heights_have_the_unit_of_the_vertical_system(load):
    text = "# crs: EPSG:2249+5703\nx,y,z\n700000,2900000,0\n700000,2900000,10\n"
    assert metres(load, text)[0, 1] == pytest.approx(10)


def test_angles_in_gon_and_on_the_moon(load):
    assert metres(load, table("EPSG:4807", [(1, 50), (1, 51)]))[0, 1] == pytest.approx(0.9 * DEGREE)
    on_the_moon = metres(load, table("IAU_2015:30100", [(1, 50), (1, 51)]))
    assert on_the_moon[0, 1] == pytest.approx(math.radians(1_737_400))


def test_x_may_be_the_northing_as_surveyors_write_it(load):
    points = [(5_500_000, 3_500_000), (5_500_003, 3_500_004)]
    assert costs(load(table("EPSG:31467", points)))[0][1] == 25


def test_coordinates_that_do_not_fit_their_system_are_pointed_out(load):
    text = table("EPSG:31467", [(10, 10), (13, 14)])
    assert "outside the area" in load(text).warnings[0]
    assert costs(load(text, units="none"))[0][1] == 25
    assert '"our own" is unknown' in load(table("our own", [(0, 0), (3, 4)])).warnings[0]


@pytest.mark.parametrize("remark", ["Datum: 2024", "WGS84 origin: 47.3 8.4"])
def test_a_date_or_an_origin_is_no_system(load, remark):
    reading = load(f"# {remark}\nx,y\n0,0\n3,4\n")
    assert (costs(reading)[0][1], reading.warnings) == (25, ())


@pytest.mark.parametrize(
    "remark",
    ["Masts (EPSG:3857)", "# Coordinates in metres (EPSG:3857)", "# drawn in Web Mercator"],
)
def test_a_system_that_a_sentence_only_mentions_gets_a_warning(load, remark):
    reading = load(f"{remark}\nx,y\n0,0\n3,4\n")
    assert costs(reading)[0][1] == 25
    assert 'is not applied; state it as "# crs: ..."' in reading.warnings[0]
    assert not load(f"{remark}\n" + table("EPSG:3857", MERCATOR)).warnings


@pytest.mark.parametrize(
    "member", [{"projection": "EPSG:3857"}, {"datum": "2024-05-01"}, {"srs": "?"}, {"units": "rad"}]
)
def test_a_foreign_member_of_geojson_does_not_change_what_degrees_mean(load, member):
    text = layer([(lon, lat) for lat, lon in SITE], **member)
    assert metres(load, text)[0, 1] == pytest.approx(EASTWARD)


def test_a_foreign_member_explains_coordinates_that_cannot_be_degrees(load):
    assert metres(load, layer(MERCATOR, srid=3857))[0, 1] == pytest.approx(EASTWARD)


@pytest.mark.parametrize(
    "text",
    [
        "zone,easting,northing\n31U,710000,5600000\n32U,290000,5600000\n",
        "UTM zone,x,y\n36M,500000,9999000\n36N,500000,1000\n",
        "zone number,zone letter,x,y\n31,U,710000,5600000\n32,U,290000,5600000\n",
        "Coordinate system,x,y\nEPSG:32631,710000,5600000\nEPSG:32632,290000,5600000\n",
        "epsg,x,y\n32631,710000,5600000\n32632,290000,5600000\n",
        "wkt\nSRID=32631;POINT(710000 5600000)\nSRID=32632;POINT(290000 5600000)\n",
    ],
)
def test_nodes_in_different_systems_are_refused(refusal, text):
    assert "convert them to one" in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "zone,x,y\n32T,500000,5316000\n32U,500003,5316004\n",
        "id,zone,x,y\na,1,0,0\nb,2,3,4\n",
        "crs,x,y\nEPSG:32632,500000,5316000\nepsg:32632,500003,5316004\n",
    ],
    ids=["bands of one zone", "zones of a building", "two spellings"],
)
def test_one_system_is_one_plane(load, text):
    assert costs(load(text))[0][1] == 25


def test_proj_is_loaded_only_for_a_file_that_states_a_system(tmp_path):
    (tmp_path / "a.csv").write_text("Hall 3\n# Coordinates in feet\nid,x (ft),y (ft)\na,0,0\n")
    (tmp_path / "b.geojson").write_text(layer([(10, 60)]))
    program = "import mincast, sys; [*map(mincast.read, sys.argv[1:])]; print(*sys.modules)"
    command = [sys.executable, "-c", program, *tmp_path.iterdir()]
    assert "pyproj" not in subprocess.check_output(command, text=True, timeout=60).split()


def cells(pattern, separator=",", heading="WKT"):
    rows = [
        pattern.format(lat=lat, lon=lon) + f"{separator}n{k}" for k, (lat, lon) in enumerate(SITE)
    ]
    return "\n".join([f"{heading}{separator}name", *rows])


GRAPH = nx.Graph()
GRAPH.add_nodes_from((f"n{k}", {"wkt": f"POINT ({x} {y})"}) for k, (y, x) in enumerate(SITE))
IN_ONE_CELL = {
    "WKT": cells('"POINT ({lon} {lat})"'),
    "WKT between blanks": cells("POINT ({lon} {lat})", " "),
    "WKT with heights": cells("Point Z ({lon} {lat} 7)", ";"),
    "one point of many": cells("MULTIPOINT (({lon} {lat}))", "\t"),
    "EWKT": "Masts\n" + cells("SRID=4258;POINT({lon} {lat})", heading="geom"),
    "pair": cells('"{lat}, {lon}"', heading="lat_lon"),
    "pair, turned": cells("({lon}, {lat})", ";", "Coordinates (lng, lat)"),
    "pair under one name": cells("{lat} {lon}", ",", "Lat / Long"),
    "workbook": workbook(
        A=[row.split(";") for row in cells("POINT({lon} {lat})", ";").split("\n")]
    ),
    "JSON": json.dumps([{"id": f"n{k}", "latlng": point} for k, point in enumerate(SITE)]),
    "GraphML": "\n".join(nx.generate_graphml(GRAPH)),
}


@pytest.mark.parametrize("way", IN_ONE_CELL)
def test_a_position_may_stand_in_one_cell(load, way):
    assert nodes(load(IN_ONE_CELL[way])) == [(f"n{k}", point) for k, point in enumerate(SITE)]


@pytest.mark.parametrize(
    "text",
    [
        "wkt (ft)\nPOINT (500 0)\nPOINT (503 4)\n",
        "x,y (EPSG:2249)\n700000,2900000\n700003,2900004\n",
        "geom (EPSG:2249),id\nPOINT (700000 2900000),a\nPOINT (700003 2900004),b\n",
        'id,"x, y (ft)"\na,"0.5, 0"\nb,"3.5, 4"\n',
    ],
)
def test_the_heading_of_a_position_gives_its_unit_or_system(load, text):
    assert metres(load, text)[0, 1] == pytest.approx(5 * 0.3048, rel=1e-5)


@pytest.mark.parametrize(
    "text", ['id,"x,y"\na,"0, 1"\nb,"3, 4.0"\n', "id;xy\na;(0, 1)\nb;(3, 4)\n"]
)
def test_a_pair_of_whole_numbers_is_a_position_under_its_roles(load, text):
    assert nodes(load(text)) == [("a", (0, 1)), ("b", (3, 4))]


def test_the_labels_of_a_matrix_may_be_pairs(load):
    reading = load(";(0.5, 1);(0.5, 2)\n(0.5, 1);0;3\n(0.5, 2);4;0\n")
    assert reading.instance.labels == ("(0.5, 1)", "(0.5, 2)")
    assert costs(reading) == [[0, 3], [4, 0]]


def test_a_frame_may_have_a_geometry():
    frame = pd.DataFrame({"geometry": [f"POINT ({x} {y})" for x, y in MERCATOR]})
    frame.attrs["crs"] = CRS(3857)
    assert mincast.Instance.from_frame(frame).points == pytest.approx(np.array(SITE))


def test_wkt_without_a_system_is_a_guess_or_a_doubt(load, refusal):
    assert "taken to be in degrees" in load(IN_ONE_CELL["WKT"]).warnings[0]
    assert costs(load("wkt\nPOINT M (500 0 1)\nPOINT M (503 4 9)"))[0][1] == 25
    text = "wkt\nPOINT (0 0)\nPOINT (0 1)\n"
    assert "--units deg for degrees, or --units m" in refusal(text)
    assert metres(load, text, units="m")[0, 1] == pytest.approx(1)
    assert metres(load, text, units="deg")[0, 1] == pytest.approx(DEGREE)


def test_a_pair_of_unknown_order_takes_the_users_word(load, refusal):
    text = cells('"{lat}, {lon}"', heading="location")
    assert "--columns" in refusal(text)
    assert nodes(load(text, columns="lat,lon,id"))[1] == ("n1", SITE[1])


def test_other_shapes_are_no_positions(load, refusal):
    text = IN_ONE_CELL["WKT"] + "\n{},lost"
    assert 'line 5: x is "LINESTRING' in refusal(text.format('"LINESTRING (1 2, 3 4)"'))
    assert len(load(text.format("POINT EMPTY"), drop_unplaced=True).instance) == 3


def test_columns_of_coordinates_go_before_a_cell_and_ids_stay_whole(load):
    assert nodes(load("wkt,x,y\nPOINT (1 2),3,4\n"))[0][1] == (3, 4)
    assert nodes(load("a,b,c\nPOINT (1 2),3,4\n", columns="-,x,y"))[0][1] == (3, 4)
    links = load('a,b,c\n"(0.5, 1)","(0.5, 2)",7\n', columns="from,to,cost", directed=True)
    assert links.instance.labels == ("(0.5, 1)", "(0.5, 2)")
