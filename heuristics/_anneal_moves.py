"""The moves of the local search, and one run of simulated annealing over them."""

import math
from typing import NamedTuple

import numpy as np

from mincast.heuristics._anneal_repair import (
    add_orphan,
    connect,
    is_rooted,
    prune,
    raise_level,
    repair,
)
from mincast.heuristics._anneal_state import (
    NOBODY,
    Search,
    bare_kernel,
    enqueue,
    inner_kernel,
    keep,
    level_for,
    reset,
    set_level,
    set_parent,
    undo,
    uniform,
    weight,
)
from mincast.network._arrays import Power
from mincast.network._deadline import StopFlag
from mincast.network._radio import ROUNDING


class Mix(NamedTuple):
    """How moves are drawn. `Tuning` explains the fields."""

    grow: float
    shift: float
    cascade: float
    jump: float
    slack: float
    breadth: int
    has_relays: bool


@bare_kernel
def load(search: Search, power: Power, breadth: int, stop: StopFlag) -> bool:
    """Start from any powers, repaired and lowered. False if stopped before there is a broadcast."""
    now, size = search.now, len(power)
    reset(search)
    for u in range(size):
        set_level(search, u, level_for(search.out, u, power[u]))
    _flood(search)
    for v in range(size):
        if search.node[v].is_target and search.node[v].parent == NOBODY:
            add_orphan(search, v)
    for place in range(now.orphans):
        v, links = np.int64(search.lists[place].orphan), breadth
        while search.node[v].parent == NOBODY:
            if stop[0]:
                return False
            if not connect(search, v, np.inf, links, np.int64(NOBODY)) and links >= size:
                return False
            links *= 4
    now.orphans = 0
    for u in range(size):
        enqueue(search, u)
    prune(search)
    now.cost = 0.0  # the sum of the powers given may have been too large to be exact
    for u in range(size):
        now.cost += search.node[u].power
    keep(search)
    return True


@inner_kernel
def _flood(search: Search) -> None:
    """Build the tree breadth first, since a shallow one is the quickest to walk."""
    source, lists = search.now.source, search.lists
    lists[0].heap = source
    done, found = 0, 1
    while done < found:
        u = np.int64(lists[done].heap)
        done += 1
        for link in range(search.out.start[u], search.node[u].level):
            v = np.int64(search.out.head[link])
            if v != source and search.node[v].parent == NOBODY:
                set_parent(search, v, u)
                lists[found].heap = v
                found += 1


@bare_kernel
def cool(
    search: Search, mix: Mix, work: int, hot: float, cold: float, best: Power, stop: StopFlag
) -> None:
    """Anneal for `work` steps, cooling from `hot` to `cold`; write the best powers to `best`."""
    now = search.now
    began, fall = now.work, math.log(cold / hot) / max(work, 1)
    temperature, moves = hot, 0
    while now.work - began < work and now.senders > 0 and not stop[0]:
        if moves & 15 == 0:
            temperature = hot * math.exp(fall * (now.work - began))
        moves += 1
        limit = now.cost + 0.5 - temperature * math.log(1.0 - uniform(now))
        if _move(search, mix, limit) and now.cost < limit:
            keep(search)
        else:
            undo(search)
        now.work += 16
    for u in range(len(best)):
        level = search.node[u].best_level
        best[u] = search.out.cost[level - 1] if level > search.out.start[u] else 0.0


@inner_kernel
def _move(search: Search, mix: Mix, limit: float) -> bool:
    """Make a random move. False if it was given up, which leaves a state fit only to undo."""
    now, out = search.now, search.out
    before, kind = now.cost, uniform(now)
    u = np.int64(search.lists[int(uniform(now) * now.senders)].sender)
    node, barred, raised, level = search.node[u], u, np.int64(NOBODY), np.int64(0)
    if kind < mix.grow:  # a sender, or any node, reaches further
        barred = np.int64(NOBODY)
        raised = u if uniform(now) < 0.5 else np.int64(uniform(now) * len(search.node))
        level = search.node[raised].level
        room = min(out.start[raised + 1] - level, mix.jump / (1.0 - uniform(now)))
        if room == 0:
            return False
        level = level_for(out, raised, out.cost[level + _log_uniform(search, room)])
    elif kind < mix.grow + mix.shift:  # a neighbour takes over a sender's disc
        power, first = out.cost[node.level - 1], out.start[u]
        room = min(out.start[u + 1] - first, node.level - first + 2)
        raised = np.int64(out.head[first + _log_uniform(search, float(room))])
        level = level_for(out, raised, power * math.exp(1.4 * uniform(now) - 0.8))
        _cut(search, mix, u, node.silent_level)
    else:  # a sender reaches less far
        level = node.silent_level
        if uniform(now) < 0.7:
            lost = node.level - 1 - _log_uniform(search, float(node.level - level))
            level = level_for(out, u, out.cost[lost] * (1 - 3 * ROUNDING))
        _cut(search, mix, u, level)
    limit += mix.slack * (before - now.cost)  # what pruning might yet save
    if raised != NOBODY and level > search.node[raised].level:
        if weight(now, out.cost[level - 1]) > before:
            return False
        if barred == NOBODY:
            limit += before
        raise_level(search, raised, level)
        budget = limit - now.cost
        if not (is_rooted(search, raised) or connect(search, raised, budget, mix.breadth, barred)):
            return False
    if not repair(search, limit, mix.breadth, barred):
        return False
    prune(search)
    for place in range(now.touched):  # last, or a rise would simply be taken back
        u = np.int64(search.lists[place].touched)
        node = search.node[u]
        if node.level > node.saved_level or u == barred or not node.is_target:
            enqueue(search, u)
    if raised != NOBODY:
        enqueue(search, raised)
    prune(search)
    return True


@inner_kernel
def _log_uniform(search: Search, count: float) -> int:
    """A whole number below `count`, with each order of magnitude equally likely."""
    return min(int(math.exp(uniform(search.now) * math.log(count + 1.0))), int(count)) - 1


@inner_kernel
def _cut(search: Search, mix: Mix, u: int, level: int) -> None:
    """Lower a node, and now and then silence its orphans too, and theirs."""
    now, done = search.now, 0
    cascade = mix.cascade * uniform(now)
    while u != NOBODY:
        for link in range(level, search.node[u].level):
            v = np.int64(search.out.head[link])
            if search.node[v].parent == u:
                set_parent(search, v, np.int64(NOBODY))
                search.lists[now.orphans].orphan = v
                now.orphans += 1
        set_level(search, u, max(level, search.node[u].silent_level))
        if mix.has_relays:
            enqueue(search, u)
        u = np.int64(NOBODY)
        while u == NOBODY and done < now.orphans:
            v = np.int64(search.lists[done].orphan)
            done += 1
            node = search.node[v]
            if node.children > 0 and uniform(now) < (cascade if node.is_target else 0.9):
                u, level = v, search.out.start[v]
    now.orphans = 0
    for place in range(done):
        add_orphan(search, np.int64(search.lists[place].orphan))
    prune(search)
