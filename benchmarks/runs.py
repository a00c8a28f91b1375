"""Whole runs, from the command to the printed tables, against the baseline's computing alone."""

from benchmarks.measuring import fresh_run, parts, state, suite
from benchmarks.rivals import direct


def compare(reps, rounds, most):
    fresh_run("paper", "--reps", 1)  # fills the cache of compiled code
    instances, theirs, ours = suite("large", reps), [], []
    for _ in range(rounds):
        theirs.append(sum(seconds for _, seconds in direct(instances).values()))
        ours.append(fresh_run("paper", "--reps", reps))
    cost = min(ours)
    what = f"run paper --reps {reps}: {cost.seconds:.1f} s against {min(theirs):.1f} s"
    state(what, cost.seconds / min(theirs), "×", most=most)
    state("  the client's peak memory", round(max(c.megabytes for c in ours)), "MB", most=500)


def paper():
    compare(reps=10, rounds=3, most=1.5)


def hundred():
    compare(reps=100, rounds=1, most=0.4)


if __name__ == "__main__":
    parts([paper, hundred])
