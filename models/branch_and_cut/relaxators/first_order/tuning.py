"""The constants of the first-order bound. None of them affects whether it is true."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Chosen on seeds below 100."""

    least_stars: int = 40_000  # with fewer, the simplex does better
    most_nodes: int = 6_000  # a round keeps a set of nodes for each node
    open_nodes: float = (
        45  # the simplex also gets a gap of less than so many nodes' share of the cost
    )
    annealing_seconds: float = 1.5e-4  # for each node and round: about a fifth of the time
    steps: int = 600  # in a round
    share_size: float = 0.05  # a guess at the share of a small star that has none yet
    dual_size: float = 0.2  # likewise for a dual, as a part of the bound for each node
    least_share: float = 2e-3  # the search for cuts passes over stars with less
    least_flow: float = 0.95
    extra_sources: tuple[float, ...] = (0.1, 0.03, 0.1, 0.005)  # their share of the nodes, in turn
    loose: float = 0.05  # a row with more slack and no dual is idle
    idle_rounds: int = 2  # after so many, a row or a star is dropped
    new_reach: int = 4  # in a round, new stars of each size reach a node about so often
    plain_rounds: int = 8  # without parity cuts
    triple_rounds: int = 16  # without third rows by flow
    window: int = 128  # rows
    near: float = 0.8  # a node that a window's stars cover so much belongs to it
    triples: int = 24  # this and the next: the most from a window
    third_rows: int = 14
    patience: int = 12  # the rounds end when so many gain less than the next share of the gap
    gain: float = 0.005


TUNING = Tuning()
