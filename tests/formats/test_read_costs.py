import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.formats.reading import INF, costs, nodes, workbook

COSTS = [[0, 5, INF], [4, 0, 2.5], [7, 1, 0]]
FRAME = pd.DataFrame(COSTS, index=list("abc"), columns=list("abc"))
LINKS = "a,b,5\nb,a,4\nb,c,2.5\nc,a,7\nc,b,1\n"


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (FRAME.to_csv(), "abc"),
        (FRAME.to_csv(index=False), "abc"),
        (FRAME.to_csv(header=False), "abc"),
        (FRAME.to_csv(header=False, index=False), "012"),
        (FRAME.to_csv(sep=";", decimal=","), "abc"),
        (FRAME.to_csv(index_label="from\\to"), "abc"),
        ("Costs of May\n\n" + FRAME.to_csv(), "abc"),
        (FRAME.to_string(), "abc"),
        (FRAME[list("cab")].to_csv(), "abc"),
        (FRAME.to_csv().replace("inf", "-"), "abc"),
        (FRAME.to_csv().replace("0.0", ""), "abc"),
        (pd.DataFrame(COSTS).to_csv(), "012"),
        (pd.DataFrame(COSTS).to_csv(index=False), "012"),
        (pd.DataFrame(COSTS, [7, 3, 9], [7, 3, 9]).to_csv(), "739"),
        (pd.DataFrame(COSTS, list("xyz"), list("xyz")).to_csv(), "xyz"),
        (workbook(A=[row.split(",") for row in FRAME.to_csv().splitlines()]), "abc"),
        ("from,to,cost\n" + LINKS, "abc"),
        (LINKS, "abc"),
        ("Source\tTarget\tWeight\n" + LINKS.replace(",", "\t"), "abc"),
        ("src_id;dst_id;Power (mW)\n" + LINKS.replace(",", ";").replace(".", ","), "abc"),
        ("cost,to,from\n5,b,a\n4,a,b\n2.5,c,b\n7,a,c\n1,b,c\n", "abc"),
        (pd.read_csv(io.StringIO("u,v,weight\n" + LINKS)).assign(length=9).to_csv(), "abc"),
        ("from to cost\n3 2 1\n3 1 7\n2 3 2.5\n2 1 4\n1 2 5\n", "123"),
    ],
    ids=lambda value: value if isinstance(value, str) else "xlsx",
)
def test_matrices_and_link_lists_read_the_same_however_they_were_saved(load, text, labels):
    reading = load(text)
    assert costs(reading) == COSTS
    assert reading.instance.labels == tuple(labels)


def test_costs_are_raised_to_kappa_only_if_it_is_given(load):
    assert "costs as given" in load(LINKS).summary
    assert costs(load(LINKS, kappa=2))[2] == [49, 1, 0]
    assert costs(load("# kappa: 2\n" + LINKS)) == COSTS


def test_zeros_in_a_matrix_are_a_doubt_unless_missing_links_are_marked(load, refusal):
    text = "0 2 3\n2 0 0\n3 0 0\n"
    assert refusal(text) == (
        "net.txt, line 2: a 0 off the diagonal may be no link or a free one; "
        "give --zeros missing or --zeros free."
    )
    assert costs(load(text, zeros="missing"))[1] == [2, 0, INF]
    assert costs(load(text, zeros="free"))[1] == [2, 0, 0]
    marked = load(text.replace("3", "inf"))
    assert costs(marked)[2] == [INF, 0, 0]
    assert "zeros are free links" in marked.summary


def test_cells_that_are_empty_both_ways_are_missing_links(load):
    reading = load(",a,b,c\na,0,1,\nb,1,0,2\nc,,2,0\n")
    assert costs(reading) == [[0, 1, INF], [1, 0, 2], [INF, 2, 0]]
    assert "empty cells are missing links" in reading.summary


@pytest.mark.parametrize(
    "text", ["0,5,3\n5,0,2\n3,2,0\n", ",6.5,3\n6.5,,2\n3,2,\n", "99 5 3\n5 99 2\n3 2 99\n"]
)
def test_a_small_symmetric_table_with_a_filled_diagonal_is_a_matrix(load, text):
    assert [row[2] for row in costs(load(text))][::2] == [3, 0]


def test_a_small_square_table_is_a_doubt(load, refusal):
    text = "0 5 3\n4 0 2\n7 1 0\n"
    assert "--format matrix, --format positions" in refusal(text)
    assert costs(load(text, format="matrix")) == [[0, 5, 3], [4, 0, 2], [7, 1, 0]]
    assert nodes(load(text, columns="x,y,z"))[2] == ("2", (7, 1, 0))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("from,to,cost\na,b,1\nb,c,2\na,c,3\n", {}),
        ("1 2 1\n2 3 2\n1 3 3\n", {"format": "links"}),
        (",a,b,c\na,0,1,3\nb,,0,2\nc,,,0\n", {}),
        (",a,b,c\na,0,1,3\nb,0,0,2\nc,0,0,0\n", {"zeros": "missing"}),
    ],
)
def test_links_without_any_reverse_are_a_doubt(load, refusal, text, options):
    assert "--undirected if each" in refusal(text, **options)
    assert costs(load(text, directed=False, **options)) == [[0, 1, 3], [1, 0, 2], [3, 2, 0]]
    assert costs(load(text, directed=True, **options))[1] == [INF, 0, 2]
    assert costs(load("# undirected\n" + text, **options))[2] == [3, 2, 0]


def test_undirected_adds_only_the_reverse_links_that_are_missing(load):
    assert "1 of the links work one way only" in load(LINKS).summary
    assert costs(load(LINKS, directed=False)) == [[0, 5, 7], [4, 0, 2.5], [7, 1, 0]]


def test_bare_numbers_are_links_if_each_has_its_reverse(load):
    assert costs(load("1 2 5\n2 1 4\n2 10 3\n10 2 1\n")) == [[0, 5, INF], [4, 0, 3], [INF, 1, 0]]


def test_a_listed_zero_is_free_a_loop_declares_a_node_and_the_cheapest_repeat_counts(load):
    reading = load("from,to,cost\nz,z,0\na,b,0\nb,a,9\nb,a,3\n")
    assert reading.instance.labels == ("z", "a", "b")
    assert costs(reading) == [[0, INF, INF], [INF, 0, 0], [INF, 3, 0]]
    assert "cheapest counts" in reading.summary


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("gain 0 1 -70\ngain 1 0 -80\n", {}),
        ("0 1 -70\n1 0 -80\n", {"columns": "from,to,gain"}),
        ("src,dst,RSSI (dBm)\n0,1,-65\n1,0,-80\n0,1,-75\n", {}),
        ("src,dst,rssi\n0,1,-60\n1,0,-70\n", {"tx_power": 10}),
        ("src,dst,rssi,tx_power\n0,1,-75,-5\n1,0,-77,3\n", {}),
        ("tx,rx,path loss [dB]\n0,1,75\n1,0,85\n", {"sensitivity": -95}),
        ("from,to,power_dBm\n0,1,-20\n1,0,-10\n", {}),
        (
            '{"node_count": 2}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n'
            "t,0,1,11,-60,1,9\nt,0,1,12,-80,0.5,9\nt,0,1,13,,0,9\nt,1,0,11,-80,1,9\n",
            {},
        ),
    ],
)
def test_signals_become_milliwatts(load, text, options):
    """To arrive at -90 dBm through a loss of 70 dB takes -20 dBm, which is 0.01 mW."""
    assert np.array(costs(load(text, **options))) == pytest.approx(np.array([[0, 0.01], [0.1, 0]]))


def test_two_columns_that_could_give_the_costs_are_a_doubt(load, refusal):
    text = "from,to,distance,rssi\na,b,3,-70\nb,a,3,-70\n"
    assert '--columns "distance=distance" or --columns "rssi=rssi"' in refusal(text)
    assert costs(load(text, columns="distance=distance", kappa=2)) == [[0, 9], [9, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,cost\na,b,1\nb,a,-2\n", ", line 3: the cost is -2, which is negative."),
        ("from,to,cost\na,b,1\nb,a,nan\n", ", line 3: the cost is missing."),
        ("from,to,cost\na,b,1\nb,a,\n", ", line 3: the cost is missing."),
        ("from,to,cost\na,b,1e999\n", ', line 2: the cost is "1e999", which is not a number.'),
        ("from,to,cost\na,b,1\n,a,2\n", ", line 3: an end of the link is missing."),
        ("from,to,etx\na,b,1\n", ': nothing gives the links\' costs among "from", "to", "etx"'),
        ("from,to,rssi\na,b,70\n", ", line 2: rssi is 70, which means that more arrives"),
        (",a,b,c\na,0,1,2\nb,1,0,-3\nc,2,3,0\n", ", line 3: a cost is -3, which is negative."),
        (",a,b,c\na,0,1,2\nb,1,0,\nc,2,3,0\n", ", line 3: cost 3 of this row is missing;"),
        (",a,b,c\na,0,1,2\nb,1,0,nan\nc,2,3,0\n", ", line 3: cost 3 of this row is missing;"),
        (",a,b,c\na,0,1,2\nb,1,0,?\nc,2,3,0\n", ', line 3: a cost is "?", which is not a number.'),
        (",a,b,c\na,0,1,2\nb,1,0\nc,2,3,0\n", ", line 3: 2 costs, but the matrix has 3 columns."),
        (",a,b,c\na,0,1,2\nb,1,0,3\nd,2,3,0\n", ', line 4: the row "d" has no column'),
        (",a,b,c\na,0,1,2\nb,1,0,3\nb,2,3,0\n", ', line 4: the id "b" is repeated; line 3'),
        (",a,b,c\na,0,1,2\nb,1,0,3\n", ": a matrix with 3 columns takes as many rows, but"),
        ("0,1,2\n1,0,-3\n2,-3,0\n", ", line 2: a cost is -3, which is negative."),
        ("0,1,2,4\n1,0,-3,5\n2,3,0,6\n4,5,6,0\n", ", line 2: a cost is -3, which is negative."),
        ("0,1,2,4\n1,0,3\n2,3,0,6\n4,5,6,0\n", ", line 2: 3 costs, but the matrix has 4 columns."),
    ],
)
def test_a_fault_in_costs_names_its_line(refusal, text, message):
    assert message in refusal(text)


WRITERS = {
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "edges": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges"), indent=1),
    "links": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
}


@pytest.fixture(params=WRITERS)
def saved(request):
    return WRITERS[request.param]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_graph_reads_as_networkx_wrote_it(load, saved, kind):
    graph = kind(source=3)
    graph.add_nodes_from([5, "<b>", 3, "alone"])
    graph.add_weighted_edges_from([(5, "<b>", 0.1), (3, 5, 0), ("<b>", 3, 7)])
    expected = nx.to_numpy_array(graph, nonedge=INF)
    np.fill_diagonal(expected, 0)
    reading = load(saved(graph))
    assert costs(reading) == expected.tolist()
    assert (reading.instance.labels, reading.instance.source) == (("5", "<b>", "3", "alone"), 2)


def test_a_graph_without_weights_uses_its_positions(load, saved):
    graph = nx.Graph(kappa=3)
    graph.add_nodes_from((k, {"x": 3.0 * k, "y": 4.0 * k}) for k in range(3))
    assert costs(load(saved(graph)))[0] == [0, 125, 1000]
    graph.add_edge(0, 1)
    assert costs(load(saved(graph)))[1] == [125, 0, INF]
    assert costs(load(saved(graph), columns="x=x"))[1] == [125, 0, 125]


def test_the_attribute_with_the_cost_can_be_named(load, refusal, saved):
    text = saved(nx.Graph([(0, 1, {"etx": 1.5})]))
    assert "--columns cost=NAME" in refusal(text)
    assert costs(load(text, columns="cost=etx")) == [[0, 1.5], [1.5, 0]]


@pytest.mark.parametrize("writer", ["graphml", "edges"])
def test_a_fault_in_a_graph_names_the_line_of_its_edge(refusal, writer):
    text = WRITERS[writer](nx.Graph([("a", "b", {"weight": 1}), ("b", "c", {"weight": -2})]))
    opening = text.rindex("<edge " if writer == "graphml" else "{")
    line = text.count("\n", 0, opening) + 1
    assert refusal(text) == f"net.txt, line {line}: the cost is -2, which is negative."


def test_graphml_defaults_and_mixed_edges_are_honoured(load):
    text = """<graphml><key id="w" for="edge" attr.name="cost"><default>2</default></key>
        <graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
        <edge source="a" target="b"/>
        <edge source="b" target="c" directed="true"><data key="w">3</data></edge>
        </graph></graphml>"""
    assert costs(load(text)) == [[0, 2, INF], [2, 0, 3], [INF, INF, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"nodes": [{"id": 1},\n{"id": "1"}]}', ', line 2: the id "1" is repeated; line 1'),
        (
            '{"nodes": [{"id": 1}], "links": [\n{"source": 1, "target": 2}]}',
            ", line 2: there is no",
        ),
        ('{"nodes": [{"id": 1},\n?]}', ", line 2: the JSON is damaged"),
        ('{"nodes": [{"id": "\\ud800"}]}', r", line 1: \ud800 is not a whole character."),
        ('{"status": "optimal"}', ': this JSON has no "nodes"'),
        ("<graphml>\n<graph>\n</graphml>", ", line 3: the XML is damaged: mismatched tag."),
        ('<?xml version="1.0"?><svg/>', ": this markup is not GraphML, KML, GPX or a Cooja"),
    ],
)
def test_a_damaged_graph_is_refused(refusal, text, message):
    assert refusal(text).startswith("net.txt" + message)


def test_ids_that_look_like_a_slip_are_pointed_out(load):
    assert '"b" and "B" are two nodes' in load(LINKS.replace("c,b", "c,B")).summary


def test_a_no_break_space_in_an_id_is_a_blank(load):
    reading = load("from,to,cost\nn 1,b,1\nb,n\xa01,2\n", source="b", targets=["n\xa01"])
    assert (reading.instance.labels, list(reading.instance.targets)) == (("n 1", "b"), [0])
