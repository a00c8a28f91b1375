"""Proofs: the paper's small suite, and the public FFs-TT set, whose results it publishes."""

import csv
import json
import random
import statistics
from pathlib import Path

from benchmarks.measuring import parts, public_set, state, suite
from benchmarks.rivals import pyjobshop
from hffsbench import solve

PUBLISHED = Path(__file__).parents[1] / "docs" / "ffs-tt-results.csv"


def small():
    for seed in range(3):
        solutions = [solve(instance, "exact") for instance in suite("small", 5, seed)]
        state(f"paper-small, seed {seed}: proven", sum(s.optimal for s in solutions), least=720)
        state("  method time", sum(s.seconds for s in solutions), "s", most=60)


def against_pyjobshop():
    """Ours on one core. Theirs has two, and is cut off at 10 s, which only flatters its time."""
    ours, theirs = [], []
    for instance in suite("small", 5, jobs=[9]):
        solution, (value, proven, seconds) = solve(instance, "exact"), pyjobshop(instance, 10, 2)
        assert solution.optimal
        assert value == solution.tardiness if proven else value >= solution.tardiness
        ours.append(solution.seconds)
        theirs.append(seconds)
    mine, rival = statistics.mean(ours), statistics.mean(theirs)
    what = f"{len(ours)} instances of 9 jobs: {1000 * mine:.1f} ms against {rival:.2f} s"
    state(what, rival / mine, "×", least=20)


def ffs_tt():
    found = [(solve(i, "exact", seconds=60), *known) for i, *known in public_set("ffs-tt-small")]
    state("FFs-TT: proven, of 576", sum(s.optimal for s, _, _ in found), least=540)
    state("  method time in all", sum(s.seconds for s, _, _ in found), "s")
    state("  the longest", max(s.seconds for s, _, _ in found), "s")
    state("  open before, and now proven", sum(s.optimal and not was for s, _, was in found))
    state("  new records", sum(s.tardiness < best for s, best, _ in found))
    clashes = [s.lower_bound > best or (was and s.tardiness < best) for s, best, was in found]
    state("  that contradict a published value", sum(clashes), most=0)
    with PUBLISHED.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["instance", "best_known", "lower_bound", "proven_optimal", "start_times"])
        for s, best, _ in found:
            starts = json.dumps(s.start.tolist(), separators=(",", ":")) * (s.tardiness < best)
            table.writerow([s.instance.name, s.tardiness, s.lower_bound, int(s.optimal), starts])


def confirm():
    """CP-SAT on a fixed random sample of the instances that were open."""
    ours = {r["instance"]: r for r in csv.DictReader(PUBLISHED.read_text().splitlines())}
    were_open = [instance for instance, _, proven in public_set("ffs-tt-small") if not proven]
    confirmed = clashes = 0
    for instance in random.Random(0).sample(were_open, 20):
        solution, row = solve(instance, "cpsat", seconds=20), ours[instance.name]
        value, bound = int(row["best_known"]), int(row["lower_bound"])
        confirmed += solution.optimal and solution.tardiness == value
        clashes += solution.tardiness < bound or solution.lower_bound > value
    state("of 20 new proofs, those that cpsat repeats in 20 s", confirmed)
    state("  those that it contradicts", clashes, most=0)


if __name__ == "__main__":
    parts([small, against_pyjobshop, ffs_tt, confirm])
