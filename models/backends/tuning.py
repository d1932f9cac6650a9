"""The constants of the MIP back ends."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Solvers work to absolute tolerances near 1e-6, so the units are chosen to make those tiny."""

    objective_size: float = 2.0**19
    """The optimum, as the solver sees it, is about this large."""
    cost_range: float = 2.0**8
    """Costs beyond this many times the expected optimum are lowered to that."""
    row_size: float = 2.0**10
    """A user's rows and continuous variables, as the solver sees them, are about this large."""
    row_range: float = 2.0**20
    """Factors beyond this many times a row's size are lowered to that, where it loosens the row."""
    largest_factor: float = 1e15
    """HiGHS refuses a factor of this size."""
    largest_limit: float = 2.0**62
    """Bounds and sides are kept within this, since solvers take 1e20 for infinite or refuse it."""
    integer_scale: float = 2.0**23
    """CP-SAT's costs and rows are multiplied by up to this before they are rounded."""
    early_share: float = 0.1
    early_seconds: float = 2.0
    """A solver that reports only at its end is told to stop early, by the lesser of these."""
    root_share: float = 0.3
    """Of the time that is left, the most for the branch-and-cut's root before `cut` is solved."""
    dives_per_gap: int = 1500
    most_dives: int = 150
    blind_dives: int = 10
    """The dives for cut rows: by the root's relative gap, at most, and without an incumbent."""
    dive_share: float = 0.2
    """Of the time that is left, the most for dives."""
    dive_shares: tuple[float, ...] = (1e-6, 0.15, 0.3, 0.49)
    dive_flow: float = 0.7
    """A dive keeps the row of an island, at any of those shares, that gets less than this."""
    dive_rows: int = 20
    dive_miss: float = 0.1
    """Each step of a dive takes up to so many of the rows that it misses by more than this."""
    restart_growth: float = 1.5
    restart_subproblems: int = 200
    """After a solution that misses a cut row, a tree may grow by this factor and this many more."""
    bytes_per_item: int = 2000
    """Memory per variable or row, over the model, its arrays and the solver's copies."""
    bytes_per_coefficient: int = 300


TUNING = Tuning()

HIGHS_FOR_PROOF: dict[str, bool | int | float] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
}
"""The search trees here are small, so heuristics, restarts and strong branching do not pay."""
