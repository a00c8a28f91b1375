"""Depth-first branch and bound, in slices so that Python can watch the clock."""

from typing import NamedTuple

import numpy as np

from hffsbench.methods.exact.memory import Memory, recall, remember
from hffsbench.methods.exact.prices import Prices, priced_bound
from hffsbench.methods.exact.stage_bound import stage_bound
from hffsbench.methods.exact.state import NEVER, Problem, advance, branches, start_of, tighten
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.system.compiling import compiled, lean

DEPTH, BEST, FOUND = 0, 1, 2  # in `Tree.status`
_COST, _KEY, _BOUND, _PROVEN, _COUNT, _TRIED = range(6)  # in a row of `Tree.path`


class Tree(NamedTuple):
    """The path from the root to the present node, a row for each depth."""

    status: Ints
    path: Ints
    next_stage: Ints
    times: Ints
    choices: Ints
    start: Ints  # along the path, stages × jobs
    best_start: Ints
    digit: Ints  # what a job adds to the key of a set of operations; zeros if no key would fit
    head: Ints
    scratch: Ints


def new_tree(instance: Instance, problem: Problem, best: int) -> Tree:
    stages, jobs = shape = instance.by_stage.shape
    depths = stages * jobs + 1
    times = np.zeros((depths, problem.first_machine[-1]), np.int64)
    times[0, :jobs] = instance.release
    fits = jobs < 63 and (stages + 1) ** jobs < 2**63
    path = np.zeros((depths, 6), np.int64)
    path[0, _COUNT] = -1
    return Tree(
        status=np.array([0, best, 0]),
        path=path,
        next_stage=np.zeros((depths, jobs), np.int64),
        times=times,
        choices=np.zeros((depths, jobs), np.int64),
        start=np.zeros(shape, np.int64),
        best_start=np.zeros(shape, np.int64),
        digit=(stages + 1) ** np.arange(jobs) if fits else np.zeros(jobs, np.int64),
        head=np.zeros(shape, np.int64),
        scratch=np.zeros(jobs, np.int64),
    )


def restart(tree: Tree) -> None:
    tree.status[DEPTH], tree.path[0, _COUNT] = 0, -1


def proven_bound(tree: Tree) -> int:
    """No schedule is better than this."""
    depth, best = int(tree.status[DEPTH]), int(tree.status[BEST])
    return best if depth < 0 else min(best, int(tree.path[0, _BOUND]))


@compiled
def explore(problem: Problem, prices: Prices, memory: Memory, tree: Tree, nodes: int) -> bool:
    """Visit up to so many nodes, and say whether the search is complete."""
    return _explore(problem, prices, memory, tree, nodes)


@lean
def _explore(problem: Problem, prices: Prices, memory: Memory, tree: Tree, nodes: int) -> bool:
    path, depth = tree.path, tree.status[DEPTH]
    while depth >= 0 and nodes > 0:
        node = path[depth]
        if node[_COUNT] < 0:
            _open(problem, prices, memory, tree, depth)
            nodes -= 1
        if node[_TRIED] < node[_COUNT] and node[_COST] + node[_BOUND] < tree.status[BEST]:
            _descend(problem, tree, depth)
            depth += 1
            continue
        bound = node[_BOUND]
        if node[_COUNT] > 0 and node[_TRIED] == node[_COUNT]:
            bound = max(bound, node[_PROVEN])
            if node[_COUNT] > 1 and tree.digit[0]:
                remember(memory, node[_KEY], tree.times[depth], bound)
        depth -= 1
        if depth >= 0:
            parent = path[depth]
            parent[_PROVEN] = min(parent[_PROVEN], node[_COST] - parent[_COST] + bound)
    tree.status[DEPTH] = depth
    return bool(depth < 0)


@lean
def _descend(problem: Problem, tree: Tree, depth: int) -> None:
    node, child = tree.path[depth], tree.path[depth + 1]
    job, next_stage, times = (
        tree.choices[depth, node[_TRIED]],
        tree.next_stage[depth + 1],
        tree.times[depth + 1],
    )
    node[_TRIED] += 1
    for at in range(len(next_stage)):
        next_stage[at] = tree.next_stage[depth, at]
    for at in range(len(times)):
        times[at] = tree.times[depth, at]
    tree.start[next_stage[job], job] = start_of(problem, next_stage, times, job)
    settled = advance(problem, next_stage, times, job)
    child[_COST], child[_KEY] = node[_COST] + settled, node[_KEY] + tree.digit[job]
    child[_BOUND], child[_COUNT] = node[_BOUND] - settled, -1


@lean
def _open(problem: Problem, prices: Prices, memory: Memory, tree: Tree, depth: int) -> None:
    """Bound the cost still to come, cheapest test first, and list the branches if it may pay."""
    node, next_stage, times = tree.path[depth], tree.next_stage[depth], tree.times[depth]
    stages, jobs = problem.time.shape
    node[_COUNT], node[_TRIED], node[_PROVEN] = 0, 0, NEVER
    enough = tree.status[BEST] - node[_COST]
    if depth == stages * jobs:
        node[_BOUND] = 0
        if enough > 0:
            tree.status[BEST], tree.status[FOUND] = node[_COST], 1
            for stage in range(stages):
                for job in range(jobs):
                    tree.best_start[stage, job] = tree.start[stage, job]
        return
    unavoidable = tighten(problem, next_stage, times, tree.head, tree.scratch)
    bound = max(node[_BOUND], unavoidable, priced_bound(problem, prices, next_stage, times))
    for stage in range(stages):
        if bound < enough:
            extra = stage_bound(problem, next_stage, times, tree.head, stage, tree.scratch)
            bound = max(bound, unavoidable + extra)
    if bound < enough:
        node[_COUNT] = branches(problem, next_stage, times, tree.choices[depth])
        if node[_COUNT] > 1 and tree.digit[0]:
            weight_left = 0
            for job in range(jobs):
                weight_left += problem.weight[job] * (next_stage[job] < stages)
            bound = max(bound, recall(memory, node[_KEY], times, weight_left, enough))
    node[_BOUND] = bound
