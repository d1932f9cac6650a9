"""The state of the search: a power for each node, the links in use, and a way to undo a move."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...graphs.survival import Traffic, last_covered, traffic_of
from ...network.arrays import Power
from ...network.instance import Instance, view
from ...network.links import Links
from ...network.radio import ROUNDING
from ...runtime.jit.compilation import bare_kernel, inner_kernel
from ..search_records import NOBODY, as_int, records

NO_ROOT, ROOT, SPARED_ROOT = 0, 1, 2
"""A node's role in a demand. A spared root is one that is never lost."""

_NODE = np.dtype(
    [
        ("reach", "f8"),  # the dearest cost that the power covers, with rounding
        ("level", "i8"),  # the first link that the power does not cover
        ("seen", "i8"),  # the last path search that came to it
        ("anchor", "i8"),  # the mark under which paths may end at it
        ("before", "i4"),  # the node before it on one of the disjoint paths; itself if on none
        ("came_from", "i4"),  # in the path search: the node that was left,
        ("entered", "i4"),  # and the node that was entered, to get here
        ("senders", "i4"),  # how many nodes cover it
        ("power", "f8"),
        ("paid", "f8"),  # what that power costs, with the penalty
        ("price", "f8"),
        ("overhead", "f8"),
        ("offered", "i8"),  # the last path search that could come to it by a raise:
        ("distance", "f8"),  # at this cost,
        ("left_power", "f8"),  # with this power of the node that was left,
        ("entered_power", "f8"),  # and this of the node that was entered
        ("ceiling", "f8"),  # a repair must keep the power below this
        ("uncut_power", "f8"),  # the power before a cut that is yet to be repaired, or 0
        ("cut_level", "i8"),  # the level just after that cut
        ("saved_power", "f8"),  # before this move
        ("best_power", "f8"),
        ("listed", "i8"),  # the last list of terminals that came to it
        ("is_terminal", "?"),
        ("is_on_path", "?"),
        ("is_touched", "?"),
        ("is_queued", "?"),
    ],
    align=True,
)
# Each field is a list of nodes of its own. One array for all keeps calls between kernels cheap.
_LISTS = np.dtype(
    [(name, "i4") for name in ("touched", "lost", "queue", "found", "offer", "on_path", "behind")]
)
_HEARD = np.dtype([("tail", "i4"), ("link", "i4"), ("place", "i4")])
_NOW = np.dtype(
    [
        ("cost", "f8"),  # with the penalties
        ("best_cost", "f8"),  # without them
        ("usual_cost", "f8"),  # of a transmitter
        ("penalty", "f8"),  # for each transmitter, to keep to a limit on them
        ("budget", "f8"),  # what repairs may still spend; below 0, paths are only tested
        ("noise", "f8"),  # a repair overrates each raise by up to this share
        ("random", "u8"),
        ("work", "i8"),  # steps of the inner loops: a clock that is the same on every machine
        ("marks", "i8"),  # counts up, so that no mark on a node needs clearing
        ("horizon", "i8"),  # the nodes after which a search for a detour gives up
        ("outward", "i8"),  # the number of outward demands
        ("transmitters", "i8"),
        ("most_transmitters", "i8"),
        ("touched", "i8"),  # the lengths of lists
        ("queued", "i8"),
        ("on_path", "i8"),
        ("offers", "i8"),
        ("two_way", "?"),
        ("has_hop_limit", "?"),
    ],
    align=True,
)


class Plan(NamedTuple):
    """Powers that are being changed.

    Attributes
    ----------
    into
        The incoming links.
    role
        By demand and node. The first ``now.outward`` demands are outward, and the rest inward.
    heard
        From ``into.start[v]`` on, the `tail` and the `link` of each node that covers v. By link,
        `place` is where it stands there. Two-way links need no such lists.
    """

    traffic: Traffic
    into: Links
    role: NDArray[np.int8]
    heard: NDArray[Any]
    node: NDArray[Any]
    lists: NDArray[Any]
    now: Any


def new_plan(instance: Instance, seed: int = 0) -> Plan:
    """A plan in which every node is silent."""
    seen, size, traffic = view(instance), len(instance), traffic_of(instance)
    node, now = records(size, _NODE), records(1, _NOW)[0]
    node["level"] = seen.links.start[:-1]
    node["before"] = np.arange(size)
    node["price"] = 1.0 if instance.price is None else instance.price
    node["overhead"] = 0.0 if instance.overhead is None else instance.overhead
    node["ceiling"] = np.inf
    node["is_terminal"] = seen.is_terminal
    now["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
    now["best_cost"] = np.inf
    now["most_transmitters"] = instance.max_transmitters or size
    now["two_way"] = instance.two_way
    now["has_hop_limit"] = traffic.max_hops < size - 1
    outward, inward = _roles(instance, is_inward=False), _roles(instance, is_inward=True)
    now["outward"] = len(outward)
    plan = Plan(
        traffic=traffic,
        into=seen.links if instance.two_way else seen.links_in,
        role=np.concatenate((outward, inward)),
        heard=np.empty(len(seen.links.head), np.dtype((np.record, _HEARD))),
        node=node,
        lists=records(size, _LISTS),
        now=now,
    )
    set_powers(plan, np.zeros(size))  # which covers the free links
    return plan


def _roles(instance: Instance, *, is_inward: bool) -> NDArray[np.int8]:
    """A demand whose roots could all be lost becomes one for each root that may be spared.

    A two-way link serves both directions, so that every demand then stands in both.
    """
    traffic = traffic_of(instance)
    rows = []
    for is_root in traffic.is_root[(traffic.is_inward == is_inward) | instance.two_way]:
        role = np.where(is_root, ROOT, NO_ROOT)
        if is_root.sum() > max(traffic.failures, 1):
            rows.append(role)
            continue
        for spared in np.flatnonzero(is_root):
            rows.append(role.copy())
            rows[-1][spared] = SPARED_ROOT
    return np.array(rows, np.int8).reshape(-1, len(instance))


@inner_kernel
def charge(plan: Plan, u: int, power: float) -> float:
    """What a node pays for a power."""
    node = plan.node[u]
    return float(node.price * power + node.overhead + plan.now.penalty) if power > 0 else 0.0


@inner_kernel
def raise_cost(plan: Plan, u: int, power: float) -> float:
    """What a node must pay more to cover a cost; inf if that takes it up to its ceiling."""
    node = plan.node[u]
    if power <= node.reach:
        return 0.0
    if power * (1 + ROUNDING) >= node.ceiling:
        return np.inf
    return float(charge(plan, u, power) - node.paid)


@inner_kernel
def set_power(plan: Plan, u: int, power: float) -> None:
    """Change a power, and with it the cost and the links in use."""
    node, now, links = plan.node[u], plan.now, plan.traffic.links
    paid = charge(plan, u, power)
    now.cost += paid - node.paid
    now.transmitters += int(power > 0) - int(node.power > 0)
    node.power = power
    node.paid = paid
    node.reach = power * (1 + ROUNDING)
    level = node.level
    while level < links.start[u + 1] and links.cost[level] <= node.reach:
        if not now.two_way:
            _add_sender(plan, u, level)
        level += 1
    while level > links.start[u] and links.cost[level - 1] > node.reach:
        level -= 1
        if not now.two_way:
            _remove_sender(plan, level)
    now.work += 2 + abs(level - node.level) // 2
    node.level = level


@inner_kernel
def _add_sender(plan: Plan, u: int, link: int) -> None:
    v = plan.traffic.links.head[link]
    place = plan.into.start[v] + plan.node[v].senders
    plan.node[v].senders += 1
    plan.heard[place].tail = u
    plan.heard[place].link = link
    plan.heard[link].place = place


@inner_kernel
def _remove_sender(plan: Plan, link: int) -> None:
    v, heard = plan.traffic.links.head[link], plan.heard
    plan.node[v].senders -= 1
    last = heard[plan.into.start[v] + plan.node[v].senders]
    place = heard[link].place
    heard[place].tail = last.tail
    heard[place].link = last.link
    heard[last.link].place = place


@bare_kernel
def set_powers(plan: Plan, power: Power) -> None:
    """Give each node the cost of the dearest link that its entry of `power` covers."""
    links, total = plan.traffic.links, 0.0
    for u in range(len(power)):
        last = last_covered(links, u, power[u])
        set_power(plan, u, links.cost[last] if last >= links.start[u] else 0.0)
        total += plan.node[u].paid
    plan.now.cost = total  # free of the rounding that changes have gathered


@inner_kernel
def neighbours(plan: Plan, u: int, is_forward: bool) -> tuple[int, int]:
    """The range of the places of a node's links in use: those out of it, or those into it."""
    if is_forward or plan.now.two_way:
        return plan.traffic.links.start[u], plan.node[u].level
    return plan.into.start[u], plan.into.start[u] + plan.node[u].senders


@inner_kernel
def neighbour(plan: Plan, place: int, is_forward: bool) -> int:
    """The other end of the link at one of those places, or NOBODY if the link does not count."""
    if plan.now.two_way:
        v = as_int(plan.traffic.links.head[place])
        return v if plan.traffic.reply_cost[place] <= plan.node[v].reach else NOBODY
    return as_int(plan.traffic.links.head[place] if is_forward else plan.heard[place].tail)


@inner_kernel
def next_lower(plan: Plan, u: int, skipped: int) -> float:
    """The highest power of a transmitter that loses more than `skipped` of its links."""
    links = plan.traffic.links
    lost = max(plan.node[u].level - 1 - skipped, links.start[u])
    link = lost - 1
    while link >= links.start[u] and links.cost[link] * (1 + ROUNDING) >= links.cost[lost]:
        link -= 1
    return float(links.cost[link]) if link >= links.start[u] else 0.0


@inner_kernel
def new_mark(plan: Plan) -> int:
    """A number with which no node is marked yet."""
    plan.now.marks += 1
    return as_int(plan.now.marks)


@inner_kernel
def touch(plan: Plan, u: int) -> None:
    """Remember a node's power as it was before this move."""
    node, now = plan.node[u], plan.now
    if not node.is_touched:
        node.is_touched = True
        node.saved_power = node.power
        plan.lists[now.touched].touched = u
        now.touched += 1


@inner_kernel
def raise_to(plan: Plan, u: int, power: float) -> None:
    """Let a node cover a cost, unless it does."""
    if power > plan.node[u].reach:
        touch(plan, u)
        set_power(plan, u, power)


@inner_kernel
def end_move(plan: Plan, is_kept: bool) -> None:
    """Keep or undo all changes since the last call."""
    for place in range(plan.now.touched):
        u = as_int(plan.lists[place].touched)
        node = plan.node[u]
        node.is_touched = False
        node.ceiling = np.inf
        node.uncut_power = 0.0
        if not is_kept:
            set_power(plan, u, node.saved_power)
    plan.now.touched = 0
