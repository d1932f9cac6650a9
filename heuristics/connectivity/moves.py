"""The moves of the local search: cut some powers and repair, or raise one; then trim nearby."""

import math

from ...runtime.deadline import StopFlag
from ...runtime.jit.compilation import bare_kernel, inner_kernel
from ..search_records import NOBODY, as_int, uniform
from .repair import repair_cut
from .state import Plan, end_move, neighbour, neighbours, next_lower, raise_to, set_power, touch
from .trim import trim
from .tuning import Mix


@bare_kernel
def run_moves(plan: Plan, mix: Mix, last_step: int, temperature: float, stop: StopFlag) -> None:
    """Make moves on a valid plan until the work is at `last_step`, and record the best plan."""
    now = plan.now
    now.noise = mix.noise
    record(plan)
    while now.work < last_step and not stop[0]:
        now.work += 10
        u = _draw_node(plan, mix)
        cost_before = now.cost
        allowance = -temperature * math.log(1 - uniform(now))
        if uniform(now) < mix.grow:
            is_valid = _grow(plan, mix, u)
            allowance *= _scale(plan, mix, u)
        else:
            allowance *= _scale(plan, mix, u)
            is_valid = _cut(plan, mix, u, allowance, stop)
        if is_valid:
            _trim_nearby(plan, mix, stop)
        is_kept = is_valid and now.cost <= cost_before + allowance
        end_move(plan, is_kept)
        if is_kept:
            record(plan)
        else:
            now.cost = cost_before


@inner_kernel
def _draw_node(plan: Plan, mix: Mix) -> int:
    """The dearest of a random number of random nodes."""
    now, node = plan.now, plan.node
    u = int(uniform(now) * len(node))
    for _ in range(int(mix.most_draws ** (uniform(now) ** 2)) - 1):
        other = int(uniform(now) * len(node))
        u = other if node[other].paid > node[u].paid else u
    return u


@inner_kernel
def _scale(plan: Plan, mix: Mix, u: int) -> float:
    """The unit of temperature for a move at a node: between its own cost and the usual one."""
    usual = plan.now.usual_cost
    return float(usual * math.sqrt(max(plan.node[u].paid / usual, mix.least_cost)))


@inner_kernel
def record(plan: Plan) -> None:
    """Keep the plan as the best, if it is, and has few enough transmitters."""
    now = plan.now
    cost = now.cost - now.penalty * now.transmitters
    if cost < now.best_cost and now.transmitters <= now.most_transmitters:
        now.best_cost = cost
        now.work += len(plan.node) // 8
        for u in range(len(plan.node)):
            plan.node[u].best_power = plan.node[u].power


@inner_kernel
def _grow(plan: Plan, mix: Mix, u: int) -> bool:
    """Raise a node by some links. On two-way links, the last head and some others reply."""
    now, links = plan.now, plan.traffic.links
    first, end = plan.node[u].level, links.start[u + 1]
    if first == end:
        return False
    last = first
    if uniform(now) < mix.jump:
        last += int((end - first) ** uniform(now)) - 1
    while last + 1 < end and uniform(now) < mix.further:
        last += 1
    raise_to(plan, u, links.cost[last])
    if now.two_way:
        covered = plan.node[u].level - first
        chosen = (
            first + int(uniform(now) * covered) if links.cost[first] == links.cost[last] else last
        )
        for link in range(first, first + covered):
            reply = plan.traffic.reply_cost[link]
            if reply < math.inf and (link == chosen or uniform(now) * covered < 1):
                raise_to(plan, as_int(links.head[link]), reply)
    return True


@inner_kernel
def _cut(plan: Plan, mix: Mix, u: int, allowance: float, stop: StopFlag) -> bool:
    """Lower a node and perhaps some neighbours, and repair the plan without restoring the first."""
    now, node, lists = plan.now, plan.node, plan.lists
    if node[u].power == 0:
        return False
    cost_before = now.cost
    node[u].ceiling = node[u].power
    v = u
    while True:
        if node[v].power > 0 and not node[v].is_touched:
            _lower(plan, mix, v)
        if uniform(now) >= mix.spread:
            break
        v = _near(plan, v)
    cut = now.touched
    if now.two_way:
        for place in range(cut):
            _drop_replies(plan, as_int(lists[place].touched))
    for place in range(cut):
        lowered = node[lists[place].touched]
        lowered.cut_level = lowered.level
    now.budget = (cost_before - now.cost) * (1 + mix.slack) + allowance
    now.horizon = len(node)
    first = int(uniform(now) * cut)
    for place in range(first, first + cut):
        if not repair_cut(plan, as_int(lists[place % cut].touched), stop):
            return False
    for place in range(now.touched):
        node[lists[place].touched].uncut_power = 0.0
    return True


@inner_kernel
def _lower(plan: Plan, mix: Mix, u: int) -> None:
    now, node = plan.now, plan.node[u]
    touch(plan, u)
    node.uncut_power = node.power
    if uniform(now) < mix.silence:
        set_power(plan, u, 0.0)
        return
    set_power(plan, u, next_lower(plan, u, 0))
    while node.power > 0 and uniform(now) < mix.further:
        set_power(plan, u, next_lower(plan, u, 0))


@inner_kernel
def _near(plan: Plan, u: int) -> int:
    """A node that u covered before the move, or one of the next few."""
    now, links = plan.now, plan.traffic.links
    end = plan.node[u].level
    while end < links.start[u + 1] and links.cost[end] <= plan.node[u].uncut_power:
        end += 1
    count = min(end + 2, links.start[u + 1]) - links.start[u]
    return as_int(links.head[links.start[u] + int(uniform(now) * count)]) if count else u


@inner_kernel
def _drop_replies(plan: Plan, u: int) -> None:
    """Lower each node that u no longer covers to its dearest link that still counts."""
    node, links = plan.node, plan.traffic.links
    for lost in range(node[u].level, links.start[u + 1]):
        if links.cost[lost] > node[u].uncut_power:
            break
        v = as_int(links.head[lost])
        last = node[v].level - 1
        while last >= links.start[v] and neighbour(plan, last, True) == NOBODY:
            last -= 1
        plan.now.work += 1 + (node[v].level - last) // 3
        power = links.cost[last] if last >= links.start[v] else 0.0
        if power < node[v].power:
            touch(plan, v)
            node[v].uncut_power = max(node[v].uncut_power, node[v].power)
            set_power(plan, v, power)


@inner_kernel
def _trim_nearby(plan: Plan, mix: Mix, stop: StopFlag) -> None:
    """Trim the nodes around the new links in random order, and last the nodes that changed."""
    now, node, lists, links = plan.now, plan.node, plan.lists, plan.traffic.links
    changed = now.touched
    for place in range(changed):
        node[lists[place].touched].is_queued = True
    for place in range(changed):
        u = as_int(lists[place].touched)
        if node[u].power > node[u].saved_power or not node[u].is_terminal:
            _queue_senders(plan, u)
        for link in range(node[u].level - 1, links.start[u] - 1, -1):
            if links.cost[link] <= node[u].saved_power:
                break
            v = neighbour(plan, link, True)
            if v != NOBODY:
                _queue(plan, v)
                _queue_senders(plan, v)
    for place in range(changed):
        node[lists[place].touched].is_queued = False
    now.horizon = int(mix.horizon / (1 - uniform(now)))
    _trim_queue(plan, stop)
    for place in range(changed):
        _queue(plan, as_int(lists[place].touched))
    _trim_queue(plan, stop)


@inner_kernel
def _trim_queue(plan: Plan, stop: StopFlag) -> None:
    now, node, lists, links = plan.now, plan.node, plan.lists, plan.traffic.links
    while now.queued:
        place = int(uniform(now) * now.queued)
        u = as_int(lists[place].queue)
        now.queued -= 1
        lists[place].queue = lists[now.queued].queue
        level = node[u].level
        trim(plan, u, stop)
        for link in range(node[u].level, level):
            v = as_int(links.head[link])
            if now.two_way or not node[v].is_terminal:
                _queue(plan, v)
        if node[u].level < level and not node[u].is_terminal:
            _queue_senders(plan, u)
        node[u].is_queued = False


@inner_kernel
def _queue_senders(plan: Plan, u: int) -> None:
    first, end = neighbours(plan, u, False)
    plan.now.work += 1 + (end - first) // 3
    for place in range(first, end):
        v = neighbour(plan, place, False)
        if v != NOBODY:
            _queue(plan, v)


@inner_kernel
def _queue(plan: Plan, u: int) -> None:
    if not plan.node[u].is_queued and plan.node[u].power > 0:
        plan.node[u].is_queued = True
        plan.lists[plan.now.queued].queue = u
        plan.now.queued += 1
