"""Reduced-cost fixing."""

from ..focus_node import FocusNode
from ..plugins import Propagator


class ReducedCostFixing(Propagator):
    """Fixes to zero each column whose reduced cost would lift the bound past the cutoff."""

    name = "reduced-cost-fixing"
    certifiable = True

    def propagate(self, node: FocusNode) -> None:
        duals = node.duals
        node.fix_to_zero(duals.bound + duals.reduced_cost > node.cutoff, reason=duals)
