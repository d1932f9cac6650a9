"""The primal-dual hybrid gradient method, with Halpern's anchor and reflection (Lu and Yang, 2024).

For ``min cost.y`` with ``A y >= rhs`` and ``y >= 0``, an iteration is a `half_step` of the primal
variables y and then one of the duals. The caller multiplies by A and by its transpose in between.
Step sizes are diagonal: each variable's is in proportion to a guess at its value.
"""

from typing import NamedTuple

from ....network.arrays import Floats
from ....runtime.jit.compilation import inner_kernel


class Iterate(NamedTuple):
    """The primal variables, or the duals."""

    value: Floats  # the result of the last projected gradient step
    point: Floats  # where the next one starts
    anchor: Floats  # the first point, to which the others are pulled back less and less
    step_size: Floats  # negative for the duals
    offset: Floats  # the costs, or the right-hand sides: the gradient is a product less this


@inner_kernel
def half_step(iterate: Iterate, product: Floats, done: int) -> None:
    """Move one side, given the matrix's `product` with the other, after so many steps are `done`.

    `product` is overwritten with the reflected point, which the duals' half step needs.
    """
    value, point, anchor, step_size, offset = iterate
    pull = 1 / (done + 2)
    for i in range(len(product)):
        value[i] = max(point[i] + step_size[i] * (product[i] - offset[i]), 0.0)
        product[i] = reflected = 2 * value[i] - point[i]
        point[i] = reflected + pull * (anchor[i] - reflected)
