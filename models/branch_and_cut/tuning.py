"""The constants that steer the search. None of them affects whether its bounds are true."""

from dataclasses import dataclass
from typing import NamedTuple


class Patience(NamedTuple):
    """Cutting ends when the last `rounds` gained less than the share `gain` of the gap left.

    It goes on, up to `most_rounds`, while some target gets little flow.
    """

    rounds: int
    gain: float
    most_rounds: int = 0


class Trials(NamedTuple):
    """Strong branching: a few groups for each of `stars` fractional stars, tried in two heats.

    All get `first_pivots` on each side, and the best `finalists` then get `pivots`. One group is
    the star's own node from `threshold` times its cost. For each `likeness`, another is every star
    that collects at least that share of the duals that it collects. The trials see the `columns`
    of least reduced cost, and also the `rows` of the pool that are nearest to tight.
    """

    stars: int = 32
    first_pivots: int = 15
    finalists: int = 8
    pivots: int = 50
    threshold: float = 0.85
    likeness: tuple[float, float, float] = (0.9, 0.8, 0.7)
    columns: int = 600
    rows: int = 100


class Informers(NamedTuple):
    """When the search outwards gets prices by informer, how they are found, and how it goes on.

    They take `rounds` of `steps` of a first-order method, which starts from guessed sizes.
    """

    least_gap: float = 0.05  # of the cutoff, the dearest cut apart
    least_overlap: float = 0.24  # grids have more, and uniform points less
    most_columns: int = 640
    most_nodes: int = 200
    rounds: int = 10
    steps: int = 200
    share_size: float = 0.005
    dual_size: float = 0.1  # as a part of the bound for each node
    aims: int = 5
    outward_steps: int = 2_000_000  # for each aim
    slowdown: float = 8  # the least that is expected from one aim to the next
    annealing_seconds: float = 1.0  # between aims, if the next may take all of its steps
    retreat: float = 0.9  # branching narrows these gaps slowly


class Covering(NamedTuple):
    """The searches without a simplex. The effort of the covering one is counted in covers.

    Each cover gets some subgradient `steps`, which aim at the share `overshoot` past the cutoff.
    """

    likeness: float = 0.84  # of the LP's bound, that a worker's first cover must prove
    least_effort: int = 3_000  # of an attempt; it grows by what successes took, and by `credit`
    most_effort: int = 32_000
    credit: int = 100  # for each subproblem that is left to the LP
    retreat: float = 0.75  # of a gap that was too wide, for the next attempt
    creep: float = 1.005  # of that, for each subproblem that is left to the LP
    most_columns: int = 3000
    most_outward_columns: int = 192
    outward_steps: int = 1_000_000  # of an attempt to grow a broadcast from the source
    outward_size: int = 400  # with more rows or nodes, it gets fewer steps in proportion
    informers: Informers = Informers()
    steps: int = 40
    overshoot: float = 0.012
    pace: float = 0.35  # of the step that would reach the aim
    slowing: float = 0.93  # of the pace, after a step that did not gain
    turning: float = 0.4  # the share of the newest subgradient in the direction
    averaging: float = 0.05  # the share of the newest choice in a column's usage
    lean: float = 1.2  # a column with half of this usage is the best to branch on


class Settling(NamedTuple):
    """The search on dual ascent. A piece costs its links, and an `overhead` of so many more."""

    most_links: int = 25_000
    effort: int = 14_000  # the pieces so far, times the cost of the largest that is waiting
    overhead: int = 150
    shrinking: float = 0.9  # a piece that keeps less of its links is bounded again, not split


@dataclass(frozen=True)
class Tuning:
    """Chosen on seeds below 100; the benchmarks report on others."""

    root: Patience = Patience(12, 0.03, 2000)  # noqa: RUF009
    node: Patience = Patience(3, 0.12)  # noqa: RUF009
    trials: Trials = Trials()  # noqa: RUF009
    covering: Covering = Covering()  # noqa: RUF009
    settling: Settling = Settling()  # noqa: RUF009
    least_flow: float = 0.98  # a cut that carries more is not worth adding
    starving_flow: float = 0.6  # with less for some target, cutting goes on through a stall
    sparse_reach: int = 12  # thin cuts need stars that reach at most this many nodes on average
    creep: float = 1e-5  # the share added to every star to find thin cuts after a stall
    flow_cuts: int = 100  # this and the next three: the most of each kind in one round
    triples: int = 30
    third_rows: int = 22
    pool_cuts: int = 30
    parity_gain: float = 0.2  # of the root's gap, for the tree to go on with parity cuts
    kept_rows: int = 200  # an LP with no more keeps its slack cuts
    pool_size: int = 1000
    inherited: int = 300  # cuts of the pool that a subproblem hands to its parts
    moves_per_node: int = 5  # annealing moves on a rounded LP solution, per node of the network
    annealing_share: float = 0.04  # of the time of the rounds of cuts, for the warm start to go on
    markup: float = 0.3  # the mean share by which rounding raises the duals of side rows
    promise: float = 0.03  # a rounding this close to the incumbent is polished under the limit
    guess: float = 1.25  # the first cutoff without an incumbent, over an unconstrained cost
    guess_moves_per_node: int = 100  # of annealing, for that cost
    most_side_rows: int = 500  # that join several nodes; each is dense, and always in the LP
    most_side_entries: int = 50_000_000
    most_rows: int = 1500  # of the dense simplex; HiGHS takes the LPs that do not fit
    most_table_bytes: int = 200_000_000
    most_queue_bytes: int = 800_000_000  # beyond this the search goes depth first
    checkpoint_seconds: float = 5.0  # the least time from one checkpoint to the next
    saving_share: float = 0.05  # of the time, at most, goes to saving checkpoints
    slice_seconds: float = 1.0  # of a task on a cluster
    short_slice_seconds: float = 0.1  # the same while there are too few subproblems for all
    longest_slice_seconds: float = 60.0  # after this, a task breaks off even its first subproblem
    most_links: int = 9_000_000  # beyond this no LP is tried


TUNING = Tuning()
