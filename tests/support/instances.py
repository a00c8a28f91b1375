"""Instances for tests."""

from hypothesis import strategies as st

import hffsbench
from hffsbench.instances.generator import Cell, generate


@st.composite
def shops(draw, jobs=9, stages=4, machines=4):
    """Full of ties, with zero times, negative due dates, spare machines, weights and releases."""
    jobs, stages = draw(st.integers(1, jobs)), draw(st.integers(1, stages))
    longest = draw(st.sampled_from([2, 9, 60]))

    def some(count, least, most):
        return draw(st.lists(st.integers(least, most), min_size=count, max_size=count))

    return hffsbench.Instance(
        [some(stages, 0, longest) for _ in range(jobs)],
        some(stages, 1, machines),
        some(jobs, -longest, longest * (stages + jobs // 3)),
        some(jobs, 0, 2 * longest) if draw(st.booleans()) else None,
        some(jobs, 1, 5) if draw(st.booleans()) else None,
    )


def generated(jobs=30, stages=5, replication=1, suite="large"):
    """With tight due dates, so that there is tardiness to remove."""
    return next(generate(Cell(suite, jobs, stages, 2, 0.7, 0.8, 0.5), 0, [replication]))
