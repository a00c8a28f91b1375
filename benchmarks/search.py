"""The heuristics' quality, on one core. They were tuned on generator seed 77; this is seed 0."""

from benchmarks.measuring import parts, public_set, state, suite
from benchmarks.rivals import pyjobshop
from hffsbench import solve

_MIDDLING = {"bottleneck": [2], "load": [0.7], "due_range": [0.8], "tightness": [0.5]}


def against_prtta(method, least=None, most=None):
    pairs = [(solve(instance, "prtta"), solve(instance, method)) for instance in suite("large", 1)]
    tardiness, seconds = (
        sum(getattr(s, name) for _, s in pairs) / sum(getattr(s, name) for s, _ in pairs)
        for name in ("tardiness", "seconds")
    )
    state(f"{method}: summed tardiness below prtta's", 100 * (1 - tardiness), "%", least=least)
    state("  its time against prtta's", round(seconds), "×", most=most)


def heuristics():
    against_prtta("bottleneck", least=2, most=100)
    for method in ("backward", "multipass", "multipass:rule=prtta", "neh", "neh:form=appended"):
        against_prtta(method)
    against_prtta("decomposition")


def paper():
    against_prtta("search:seconds=1", least=7.5)


def reached(name, seconds, least):
    known = public_set(name)
    count = sum(solve(i, "search", seconds=seconds).tardiness <= best for i, best, _ in known)
    state(f"{name}, {seconds} s: best-known or better, of {len(known)}", count, least=least)


def ffs_tt():
    reached("ffs-tt-small", 0.2, least=572)


def tanaka():
    reached("tanaka", 0.2, least=371)


def orlib():
    reached("orlib", 0.5, least=125)


def vallada():
    known = public_set("vallada")
    total = sum(solve(instance, "search", seconds=10).tardiness for instance, _, _ in known)
    above = 100 * (total / sum(best for _, best, _ in known) - 1)
    state("vallada, 10 s: the sum above the best-knowns'", above, "%", most=2)


def against_pyjobshop():
    """Ours for a second on one core, and theirs for a minute on two."""
    no_worse = 0
    for instance in suite("large", 1, **_MIDDLING):
        ours, theirs = solve(instance, "search").tardiness, pyjobshop(instance, 60, 2)[0]
        print(f"  {instance.jobs} jobs × {instance.stages} stages: {ours:,} against {theirs:,.0f}")
        no_worse += ours <= theirs
    state("sizes at which search is no worse than PyJobShop, of 9", no_worse, least=8)


def overshoot():
    for seconds, sizes in ((0.1, [30, 100]), (1, [100, 1000, 10_000])):
        instances = suite("large", 1, jobs=sizes, stages=[5, 30], **_MIDDLING)
        longest = max(solve(instance, "search", seconds=seconds).seconds for instance in instances)
        what = f"the worst overshoot of {seconds} s, up to {sizes[-1]:,} jobs × 30 stages"
        state(what, 100 * (longest / seconds - 1), "%", most=10)


if __name__ == "__main__":
    parts([heuristics, paper, ffs_tt, tanaka, orlib, vallada, against_pyjobshop, overshoot])
