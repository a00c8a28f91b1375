"""What running a program, and checking an anytime method's schedules, cost beyond the method."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import hffsbench
from benchmarks.measuring import parts, sampled, state, suite, timed
from hffsbench.instances.formats.due_dates import format_ffstt
from hffsbench.methods.solving import Solver
from hffsbench.methods.spec import parse_spec

SOURCE = Path(__file__).parents[1] / "examples" / "solver.cpp"
LEVELS = {"bottleneck": [2], "load": [0.7], "due_range": [0.8], "tightness": [0.5]}


def overhead():
    """Whole runs of the example, which prints one schedule, against starting it directly."""
    with tempfile.TemporaryDirectory() as folder:
        solver, file = Path(folder, "solver"), Path(folder, "instance.txt")
        subprocess.run(["g++", "-O2", "-o", solver, SOURCE], check=True)
        program = hffsbench.command("once", [solver, "{instance}", "0", "0"])

        def run(instances, name):
            options = {"methods": program, "workers": 1, "db": Path(folder, f"{name}.db")}
            return timed(lambda: hffsbench.run(instances=instances, name=name, **options))

        def directly(instance):
            file.write_text(format_ffstt(instance, 1))
            words = [solver, file, "0", "0"]
            return timed(lambda: subprocess.run(words, stdout=subprocess.DEVNULL, check=True))

        instances = sampled(suite("large", 200, **LEVELS))
        run(instances[:1], "warm")
        largest = [one for one in instances if one.operations == 3_000]
        for what, chosen in (("the paper's sizes", instances), ("100 jobs × 30 stages", largest)):
            ours = run(chosen, f"all-{len(chosen)}") - run(chosen[:1], f"one-{len(chosen)}")
            beyond = ours / (len(chosen) - 1) - statistics.mean(map(directly, chosen))
            state(f"a program's result beyond its own time, {what}", 1e3 * beyond, "ms")


def checking():
    """The CPU time from one schedule that a method yields to the next."""
    for instance in suite("large", 1, jobs=[30, 100], stages=[5, 30], **LEVELS):
        start, count = hffsbench.solve(instance, "edd").start, 300

        again = hffsbench.method(_improving(start, count, instance))
        solver = Solver(parse_spec(again))
        solver.warm(instance)
        began = time.process_time()
        solver.run(instance, 0)
        spent = 1e3 * (time.process_time() - began) / count
        state(f"checking a yielded schedule, {instance.jobs} × {instance.stages}", spent, "ms")


def _improving(start, count, instance):
    def improving(shop):
        for delay in range(count, 0, -1) if shop == instance else ():
            yield start + delay

    return improving


if __name__ == "__main__":
    parts([overhead, checking])
