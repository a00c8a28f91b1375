"""How many workers one client can keep busy."""

import pickle
import tempfile
import time
from pathlib import Path

from distributed import Client, as_completed

from benchmarks.measuring import fresh_run, parts, state, timed
from hffsbench.runner.provenance import provenance
from hffsbench.store import writer
from hffsbench.store.database import Database
from hffsbench.store.records import Definition, Entry, Member, Outcome
from tests.support.clusters import Cluster
from tests.support.postgres import Postgres
from tests.support.programs import start, wait_until
from tests.support.results import SIX, rows

_SLEEPING = """
import time
import hffsbench

@hffsbench.method
def sleeping(instance, pause=0.1):
    time.sleep(pause)
    times = instance.processing
    return times.cumsum().reshape(times.shape) - times
"""


def two_workers():
    """Whole commands, start-up included, with a fixed amount of computing for each result."""
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.toml")
        job.write_text('methods = "search:iterations=100000"\n[generate]\njobs = 30\nstages = 10\n')
        fresh_run(job, "--reps", 1)  # fills the cache of compiled code
        rounds = [[fresh_run(job, "--reps", 6, "--workers", n) for n in (1, 2)] for _ in range(2)]
    one, two = (min(costs).seconds for costs in zip(*rounds, strict=True))
    what = f"two workers against one: {two:.0f} s and {one:.0f} s for 288 results"
    state(what, one / two, "×", least=1.8)


def rows_per_second(db):
    members = [Member(str(n), n.to_bytes(16), None, {}) for n in range(40_000)]
    entries = [Entry(str(n), str(n), 0, str(n), {}) for n in range(7)]
    with Database(db, writing=True) as database:
        run = writer.begin_run(database, Definition("x", members, entries), provenance(""))
        outcomes = [
            tuple(Outcome(instance, method, 0, "ok", 35_000, 1e-4))
            for instance in run.instance_ids
            for method in run.method_ids
        ]
        replies = [pickle.dumps(outcomes[at : at + 4000]) for at in range(0, len(outcomes), 4000)]
        seconds = sum(
            timed(lambda r=r: writer.add_outcomes(database, run, pickle.loads(r))) for r in replies
        )
    return round(len(outcomes) / seconds)


def rates():
    with tempfile.TemporaryDirectory() as folder, Postgres() as server:
        for engine, db in (("SQLite", f"{folder}/x.db"), ("Postgres", server.create("x"))):
            state(f"the writer on {engine}", rows_per_second(db), "rows/s")
    with Cluster() as cluster:
        cluster.add_worker(threads=64)
        with Client(cluster.address) as client:
            began, unsent = time.perf_counter(), list(range(5000))
            flying = as_completed([client.submit(abs, unsent.pop()) for _ in range(128)])
            for landed in flying.batches():
                client.gather(landed)
                flying.update([client.submit(abs, unsent.pop()) for _ in landed if unsent])
            state("the scheduler", round(5000 / (time.perf_counter() - began)), "tasks/s")


def threads():
    """From 40% to 90% of the results, so that starting and ending do not count."""
    with tempfile.TemporaryDirectory() as folder, Cluster() as cluster:
        for _ in range(4):
            cluster.add_worker("--memory-limit", 0, threads=16)
        job, plugin, db = (Path(folder, name) for name in ("job.toml", "sleeping.py", "x.db"))
        job.write_text(SIX)
        plugin.write_text(_SLEEPING)
        total, flags = 6 * 12_000, ("--plugin", plugin, "--method", "sleeping", "--db", db)

        def reaches(share):
            def enough():
                time.sleep(1)
                count = rows("SELECT COUNT(*) FROM outcomes", db)[0][0]
                return count >= share * total and (count, time.perf_counter())

            return wait_until(enough)

        with start("run", job, "--reps", total // 6, *flags, "--scheduler", cluster.address) as run:
            wait_until(lambda: "to compute" in run.err)
            (first, began), (last, ended) = reaches(0.4), reaches(0.9)
            run.finish()
    state(
        "threads kept busy, of 64, by results that sleep 0.1 s",
        0.1 * (last - first) / (ended - began),
    )


if __name__ == "__main__":
    parts([two_workers, rates, threads])
