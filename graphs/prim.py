"""Prim's way of growing a tree, which gives both the minimum spanning tree and BIP."""

import numpy as np

from ..network.instance import Instance, view
from ..network.links import Links
from ..runtime.jit.compilation import kernel
from .node_queue import Queue, new_queue, set_key
from .tree import Tree, empty_tree


def prim(instance: Instance, *, incremental: bool) -> Tree:
    """Keep adding the cheapest link out of the tree, in O(m log n). Ties go to the lowest sender.

    If `incremental`, a link costs only what it adds to its sender's power.
    """
    tree = empty_tree(len(instance))
    _grow(view(instance).links, instance.source, incremental, new_queue(len(instance)), tree)
    return tree


@kernel
def _grow(links: Links, source: int, incremental: bool, queue: Queue, tree: Tree) -> None:
    size = len(tree.parent)
    paid, passed = np.zeros(size), np.zeros(size, np.int64)
    set_key(queue, source, 0.0)
    for _ in range(size - 1):
        while True:  # a key can only have risen, so a top key that is up to date is the least
            sender = queue.winner[1]
            if queue.key[sender] == np.inf:
                return
            link, end = links.start[sender] + passed[sender], links.start[sender + 1]
            while link < end and (tree.parent[links.head[link]] >= 0 or links.head[link] == source):
                link += 1
            passed[sender] = link - links.start[sender]
            price = links.cost[link] - paid[sender] if link < end else np.inf
            if price == queue.key[sender]:
                break
            set_key(queue, sender, price)
        node = links.head[link]
        tree.parent[node], tree.cost[node] = sender, links.cost[link]
        set_key(queue, node, 0.0)
        if incremental:
            paid[sender] = links.cost[link]
            set_key(queue, sender, 0.0)
