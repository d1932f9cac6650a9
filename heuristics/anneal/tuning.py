"""The constants of the local search."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Mix(NamedTuple):
    """How moves and starts are drawn: the constants that compiled code reads."""

    grow: float = 0.25  # the share of moves that raise a power
    shift: float = 0.3  # the share that hand a disc to a neighbour; the rest cut a power
    rival: float = 0.2  # the share of shifts whose taker has a link into the disc
    merge: float = 0.4  # the share of the others whose taker already sends
    silence: float = 0.3  # the share of cuts that go down to 0
    cascade: float = 0.25  # the mean chance that a cut goes on into an orphaned target
    relay_cascade: float = 0.9  # and into an orphan that was only a relay
    shuffle: float = 0.3  # the share of repairs in random order, rather than from the rim inwards
    jump: float = 40.0  # a rise may span k > jump links with a chance of jump / k
    slack: float = 0.5  # a repair may overspend by this share of the cut, hoping for pruning
    breadth: int = 48  # a repair looks at up to this many of a node's links
    window: int = 80  # a run with a focus starts its moves at this many nodes
    markup: float = 1.2  # the mean price of a node in a start, over its share of a plain broadcast
    markup_spread: float = 0.4  # how far that varies between starts
    price_spread: float = 0.8  # and, as a share, between nodes


@dataclass(frozen=True)
class Tuning:
    """Temperatures are in units of the broadcast's cost per target."""

    mix: Mix = field(default_factory=Mix)
    hot: float = 0.55  # where a long run begins
    warm: float = 0.3  # where a short one does, which has no time to recover from more
    cold: float = 0.09
    far: float = 100  # a link of so many times the usual cost is left out of that unit
    most_copied_links: int = 1_000_000  # to take such a link off the costs of the source
    long_moves_per_node: int = 20
    moves_per_node: int = 1000  # the work done when there is no time limit
    least_moves_per_node: float = 2.0  # the shortest run of a tournament
    cull: int = 3  # one run in this many goes on to the next round
    draws: int = 3  # starts drawn for each one that is annealed
    most_runs: int = 1000  # in one round
    most_powers: int = 1_000_000  # likewise, runs times nodes, which bounds the memory
    windows_from: int = 500  # from so many nodes, half the work goes to one window at a time
    window_moves: int = 10_000
    penalty_rounds: int = 12  # under a limit on transmitters: the penalties that are tried,
    first_penalty: float = 0.1  # the first, as a share of the cost per allowed transmitter,
    first_penalty_step: float = 3.0  # the factor between them,
    penalty_damping: float = 0.7  # and its exponent in each round once the limit has been met
    token_penalty: float = 1e-8  # as a share of the cost
    steps_per_move: int = 200
    steps_per_second: float = 1e8  # a forecast; under a time limit, it is measured


TUNING = Tuning()
