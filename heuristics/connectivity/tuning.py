"""The constants of the local search for requirements beyond a broadcast."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Mix(NamedTuple):
    """How moves are drawn: the constants that compiled code reads."""

    most_draws: float = 30.0  # a move starts at the dearest of up to so many random nodes
    grow: float = 0.3  # the share of moves that raise a power; the rest cut some
    further: float = 0.5  # the chance that a rise or a cut goes on by one more level
    jump: float = 0.03  # the share of rises that go much further
    silence: float = 0.2  # the share of cuts that go down to 0
    spread: float = 0.6  # the chance that a cut goes on to a neighbour
    slack: float = 0.5  # a repair may overspend by this share of the cut, hoping for trimming
    noise: float = 0.3  # a repair overrates each raise by up to this share
    horizon: int = 15  # trimming looks at k > horizon nodes for a detour with a chance horizon / k
    least_cost: float = 0.1  # for its temperature, a node costs at least this share of the usual


@dataclass(frozen=True)
class Tuning:
    """A move's temperature is in units between its node's cost and the mean of the transmitters."""

    mix: Mix = field(default_factory=Mix)
    hot: float = 0.4  # where a run of a tournament begins
    warm: float = 0.18  # and where one does that improves a good plan
    cold: float = 0.025
    stages: int = 12  # temperatures in one run
    steps_per_move: int = 100  # so that the moves of both local searches take equally long
    seconds_per_move: float = 2e-6  # a forecast
    moves_per_node: int = 3000  # the work done when there is no time limit
    least_moves: int = 5  # for each node, in the shortest run of a tournament
    small_size: int = 100  # above so many nodes, that may grow with the square of the size
    last_rounds: float = 2  # the last run, of the best plan, has the work of so many rounds
    most_runs: int = 243  # in one round
    most_powers: int = 1_000_000  # likewise, runs times nodes, which bounds the memory
    cull: int = 3  # one run in this many goes on to the next round
    most_discs: int = 3  # in a start
    # Under a limit on transmitters:
    penalty_step: float = 1.5  # the factor on the penalty at each stage,
    first_penalty_step: float = 4.0  # the same until the limit has been met,
    highest_penalty: float = 1e8  # and its limit, in units of the mean cost


TUNING = Tuning()
