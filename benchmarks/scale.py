"""Three million results on each engine: the run, its report and its page."""

import tempfile
from pathlib import Path

from benchmarks.measuring import command, fresh_run, parts, state
from tests.support.postgres import Postgres


def measure(engine, new_database):
    fresh_run("paper", "--reps", 1)  # fills the cache of compiled code
    runs, pages = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "page.html")
        for reps in (100, 1000):
            db = new_database(f"reps_{reps}")
            runs[reps] = command("run", "paper", "--reps", reps, "--db", db)
            pages[reps] = command("report", "--out", page, "--db", db).seconds
        small, large, report = runs[100].seconds, runs[1000].seconds, command("report", "--db", db)
        what = f"{engine}: time per result, {large:.0f} s for 3,024,000 against {small:.0f} s"
        state(what, large / small / 10, "×", most=1.2)
        state("  the client's peak memory", round(runs[1000].megabytes), "MB", most=1000)
        what = f"  report, {report.seconds:.1f} s, as a share of the run"
        state(what, report.seconds / large, most=0.2)
        state("  the HTML page", page.stat().st_size / 1e6, "MB", most=5)
        what = f"  its time for ten times the results, {pages[1000]:.1f} s"
        state(what, pages[1000] / pages[100], "×", most=10)


def sqlite():
    with tempfile.TemporaryDirectory() as folder:
        measure("SQLite", lambda name: Path(folder, f"{name}.db"))


def postgres():
    with Postgres() as server:
        measure("Postgres", server.create)


if __name__ == "__main__":
    parts([sqlite, postgres])
