"""A step of the primal-dual hybrid gradient method, with Halpern's anchor and reflection."""

from typing import NamedTuple

from ....network.arrays import Floats
from ....runtime.jit.compilation import inner_kernel


class Side(NamedTuple):
    """The shares or the duals: their `value`, the `point` that steps start from, and the `first`.

    Each moves by its `step` times what it gets beyond its `level`. A dual's step is negative.
    """

    value: Floats
    point: Floats
    first: Floats
    step: Floats
    level: Floats


@inner_kernel
def move(side: Side, got: Floats, done: int) -> None:
    """The step after so many are `done`. It leaves the reflected point in `got`."""
    value, point, first, step, level = side
    anchor = 1 / (done + 2)
    for i in range(len(got)):
        value[i] = max(point[i] + step[i] * (got[i] - level[i]), 0.0)
        got[i] = reflected = 2 * value[i] - point[i]
        point[i] = reflected + anchor * (first[i] - reflected)
