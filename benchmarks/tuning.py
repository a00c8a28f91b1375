"""What `tune` costs beside the work that it hands out."""

import tempfile
import time
from pathlib import Path

import hffsbench
from benchmarks.measuring import parts, state
from hffsbench.runner.lanes import Lane
from hffsbench.system.cores import usable_cores


def overhead():
    """The share of the time in which workers are not making, solving and checking instances."""
    busy, settle = [], Lane.settle
    Lane.settle = lambda lane, *done: (busy.append(done[-1]), settle(lane, *done))
    for workers, trials in ((1, 8), (1, 40), (1, 400), (usable_cores(), 40), (usable_cores(), 400)):
        with tempfile.TemporaryDirectory() as folder:
            busy.clear()
            began = time.perf_counter()
            given = {"reps": 1, "workers": workers, "db": Path(folder, "trials.db")}
            hffsbench.tune("paper", method="prtta", vary="alpha=0..30", trials=trials, **given)
            seconds = time.perf_counter() - began
        if trials > 8:  # the first is for importing and compiling
            state(f"{trials} trials of prtta on 432 instances, {workers} workers", seconds, "s")
            state("  of which workers wait", 100 * (1 - sum(busy) / workers / seconds), "%")


if __name__ == "__main__":
    parts([overhead])
