"""The search tree: take the subproblem with the least bound, solve its LP, split it."""

import heapq
import itertools
import math

import numpy as np

from mincast.heuristics._anneal import improve
from mincast.models._native.branching import branch
from mincast.models._native.highs_lp import HighsLp
from mincast.models._native.scale import Scale
from mincast.models._native.stars import build_stars
from mincast.models._native.subproblem import Relaxation, whole_problem
from mincast.models._native.tuning import TUNING
from mincast.network._deadline import Deadline
from mincast.network._tracker import Tracker
from mincast.warmstart._reduction import useful_links


def branch_and_cut(tracker: Tracker, deadline: Deadline, gap: float, seed: int) -> int:
    """Improve the tracker's broadcast and bound until they meet; return the subproblems solved."""
    instance = tracker.instance
    links = useful_links(instance, tracker.cost)
    scale = Scale.of(links.cost[links.cost > 0], tracker.cost)
    stars = build_stars(instance, links, scale)
    lp = HighsLp(stars, deadline)

    def round_and_improve(relaxation: Relaxation, moves: int) -> None:
        power = np.zeros(len(instance))
        used = relaxation.remainder.basic[relaxation.share > 0.5]
        np.maximum.at(power, stars.owner[used], stars.power[used])
        tracker.offer(improve(instance, power, moves, seed + solved, deadline), "branch-and-cut")

    order = itertools.count()
    queue = [(0.0, next(order), whole_problem(np.arange(len(stars.owner), dtype=np.int32)))]
    unsplit, solved = math.inf, 0

    def publish(bound: float) -> None:
        least = min(bound, unsplit, queue[0][0] if queue else math.inf, scale.cutoff(tracker.cost))
        tracker.raise_bound(scale.bound(least))

    while queue and not deadline.expired and tracker.progress().gap > gap:
        bound, _, problem = heapq.heappop(queue)
        if bound <= scale.cutoff(tracker.cost):
            relaxation = lp.relax(problem, scale.cutoff(tracker.cost), publish)
            bound = max(bound, relaxation.bound)
            solved += 1
            if bound <= scale.cutoff(tracker.cost):
                children = branch(stars, relaxation)
                if not children or solved < 10 or solved % 10 == 0:
                    round_and_improve(relaxation, TUNING.moves_per_node * len(instance))
                for child in children:
                    heapq.heappush(queue, (bound, next(order), child))
                if not children:
                    unsplit = min(unsplit, bound)
        publish(math.inf)
    return solved
