"""A formulation for one instance: a recipe's blocks, and around them those of the options."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from ...network.arrays import Floats, Ints
from ...network.instance import Instance
from ...network.reduction import hop_limit
from .blocks import (
    BlockModel,
    Recipe,
    RowBlock,
    VariableBlock,
    marks,
    one_level,
    rows,
    shifted,
    transmit,
)
from .cut import CutSeparator, heard, separating_sets
from .layers import Layers
from .stars import StarTable


@dataclass(frozen=True, eq=False)
class ModelLayout:
    """The columns of a program: the stars, their copies if hops are limited, then the recipe's.

    Caps, levels, prices and overheads are all in the `stars`.
    """

    recipe: Recipe
    stars: StarTable
    layers: Layers | None = None
    max_transmitters: int | None = None

    @classmethod
    def of(cls, recipe: Recipe, instance: Instance, stars: StarTable | None = None) -> ModelLayout:
        """The layout over all the instance's stars, or over the given ones."""
        stars = StarTable.of(instance) if stars is None else stars
        hops = hop_limit(instance)
        layers = None if hops is None else Layers.of(stars, hops)
        return cls(recipe, stars, layers, instance.max_transmitters)

    @property
    def cuts(self) -> CutSeparator:
        """The rows that every broadcast meets, on the stars that the recipe is built on."""
        if self.layers is None:
            return CutSeparator(self.stars)
        return CutSeparator(self.layers.copies, first=len(self.stars))

    @property
    def lazy_cuts(self) -> CutSeparator | None:
        """The `cuts`, if the program lacks them."""
        return self.cuts if self.recipe.lazy else None

    @property
    def choices(self) -> int:
        """The number of leading columns that settle all the others."""
        return self.cuts.first + len(self.cuts.stars)

    @property
    def owners(self) -> Ints:
        """For each of the `choices`, a number that rises with the node or vertex of its star."""
        copies = self.layers.copies.node if self.layers else self.stars.node[:0]
        return np.append(self.stars.node, self.stars.size + copies)

    def build(self) -> BlockModel:
        """The variables and rows."""
        program = self.recipe.build(self.cuts.stars)
        if self.layers is not None:
            program = _with_hops(program, self.layers)
        if self.max_transmitters is None:
            return program
        every_star = csr_array(np.ones((1, len(self.stars))))
        doc = "[0]: at most max_transmitters nodes have a power above 0"
        limit = rows(
            "transmitters", doc, np.array([[0]]), [every_star], upper=self.max_transmitters
        )
        return replace(program, rows=[*program.rows, limit])

    def choose(self, chosen: Floats) -> Floats:
        """The `choices` for an integral choice of stars."""
        return chosen if self.layers is None else np.append(chosen, self.layers.choice(chosen))

    def complete(self, x: Floats) -> Floats:
        """All the columns, from integral `choices` that reach every target."""
        cuts = self.cuts
        return np.append(x[: cuts.first], self.recipe.complete(cuts.stars, x[cuts.columns]))

    def every_cut(self) -> csr_array:
        """All the rows that `cuts` can find, or stronger ones."""
        sets = self.layers.separating_sets() if self.layers else separating_sets(self.stars)
        return self.cuts.rows(sets[sets[:, self.cuts.stars.targets].any(axis=1)])


def _with_hops(program: BlockModel, layers: Layers) -> BlockModel:
    """Put the nodes' own stars before a program on the layers, and tie the copies to them."""
    stars = layers.stars
    doc = "[h, u, l]: node u transmits at level l, and makes hop h"
    hop = VariableBlock("hop", doc, layers.keys, binary=True)
    copied = np.unique(layers.original)
    same = csr_array(sparse.eye_array(len(stars)))
    copies = marks(layers.original, len(stars))
    one_hop = rows(
        "one_hop",
        "[u, l]: a node that transmits makes one of the hops",
        stars.keys[copied],
        [-same[copied], copies[copied]],
        lower=0,
        upper=0,
    )
    outer: list[RowBlock] = [one_level(stars), one_hop, heard(stars)]
    inner = [
        replace(block, matrix=shifted(block.matrix, len(stars)))
        for block in program.rows
        if block.name not in {row.name for row in outer}
    ]
    return BlockModel(stars, [transmit(stars), hop, *program.variables[1:]], [*outer, *inner])
