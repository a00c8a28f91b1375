"""The seven rules on one core, against direct C++ on the same instances."""

import math
import statistics
import tempfile
import time
from pathlib import Path

import hffsbench
from benchmarks.measuring import command, parts, state, suite
from benchmarks.rivals import direct
from hffsbench.instances.formats.due_dates import format_ffstt
from hffsbench.methods.solving import prepare
from hffsbench.methods.spec import parse_spec
from hffsbench.problem.checker import check


def seconds_for(solver, instances):
    began = time.perf_counter()
    for instance in instances:
        solver(instance, 0)
    return time.perf_counter() - began


def side_by_side(instances, rounds):
    """By rule, the best time of the baseline and of ours, taken in turn. The totals must agree."""
    best = {}
    for _ in range(rounds):
        for rule, (total, theirs) in direct(instances).items():
            solver = prepare(parse_spec(rule), weighted=False)
            if rule not in best:
                assert sum(check(i, solver(i, 0)) for i in instances) == total, rule
            times = theirs, min(seconds_for(solver, instances) for _ in range(2))
            best[rule] = tuple(map(min, times, best.get(rule, times)))
    return best


def paper():
    instances = suite("large", reps=10)
    times = side_by_side(instances, rounds=5)
    for rule, both in times.items():
        theirs, ours = (1e6 * seconds / len(instances) for seconds in both)
        state(f"{rule}: {ours:.0f} µs against {theirs:.0f} µs", theirs / ours, "×", least=2.5)
    mean = statistics.geometric_mean(theirs / ours for theirs, ours in times.values())
    state("the paper's suite, geometric mean of seven", mean, "×", least=4)


def large():
    levels = {"stages": [10], "bottleneck": [2], "load": [0.7], "due_range": [0.8]}
    ours, memory = {}, {}
    for jobs in (1_000, 10_000, 100_000):
        (instance,) = suite("large", 1, jobs=[jobs], tightness=[0.5], **levels)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "shop.txt").write_text(format_ffstt(instance, 1))
            memory[jobs] = command("solve", Path(folder, "shop.txt"), "--method", "mdda").megabytes
        if jobs <= 10_000:
            times = side_by_side([instance], rounds=3).values()
            ratios, ours[jobs] = [a / b for a, b in times], statistics.mean(b for _, b in times)
            what = (
                f"{jobs:,} jobs × 10 stages: {1000 * ours[jobs]:.1f} ms, worst {min(ratios):.1f}×"
            )
            state(what, statistics.geometric_mean(ratios), "×", least=4)
    state("the time grows as the jobs to the power", math.log10(ours[10_000] / ours[1_000]))
    for jobs in (10_000, 100_000):
        extra = 1e6 * (memory[jobs] - memory[1_000]) / (10 * (jobs - 1_000))
        state(f"memory of `solve` for each further operation, to {jobs:,} jobs", extra, "bytes")


def plugin():
    @hffsbench.rule
    def my_mdda(op):
        return max(op.due - op.work_after, op.now + op.time)

    instances = suite("large", reps=10)
    solvers = [prepare(parse_spec(rule), weighted=False) for rule in (my_mdda, "mdda")]
    rounds = [[seconds_for(solver, instances) for solver in solvers] for _ in range(7)]
    mine, built_in = map(min, zip(*rounds, strict=True))
    state("MDDa as a plug-in, against the built-in one's time", mine / built_in, "×", most=2)


if __name__ == "__main__":
    parts([paper, large, plugin])
