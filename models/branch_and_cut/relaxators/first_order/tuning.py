"""The constants of the first-order bound. None of them affects whether it is true."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Chosen on seeds below 100."""

    steps: int = 600  # in a round
    primal_size: float = 0.05  # a guess at the LP value of a small star that has none yet
    dual_size: float = 0.2  # likewise for a dual, as a fraction of the bound for each node
    least_value: float = 2e-3  # separation ignores stars with a smaller LP value
    least_flow: float = 0.95  # a connectivity cut that carries more is not added
    extra_sources: tuple[float, ...] = (0.1, 0.03, 0.1, 0.005)  # fractions of the nodes, in turn
    idle_slack: float = 0.05  # a row with more slack and no dual ages, as does a star at 0
    most_age: int = 2  # in rounds, at which a row is purged; a star stays one round longer
    new_reach: int = 4  # in a round, new stars of each size reach a node about so often
    plain_rounds: int = 8  # the first rounds have no zero-half cuts,
    triple_rounds: int = 16  # and these none with a third row found by flow
    window: int = 128  # rows among which zero-half cuts are looked for at a time
    near: float = 0.8  # a node that a window's stars reach with this LP value belongs to it
    triples: int = 24  # this and the next: the most cuts from a window
    third_rows: int = 14


TUNING = Tuning()
