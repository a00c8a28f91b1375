"""`hffsbench.run`: from a job to stored results."""

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hffsbench.errors import InputError
from hffsbench.methods.definition import Method
from hffsbench.planner.options import ReadOptions
from hffsbench.runner.job import Job, load_job
from hffsbench.runner.job_instances import instances_of
from hffsbench.runner.job_methods import methods_of
from hffsbench.runner.plan import Plan
from hffsbench.runner.progress import progress
from hffsbench.runner.provenance import provenance
from hffsbench.runner.solver_process import started_early
from hffsbench.store.records import Definition, storable
from hffsbench.system.command_line import command_line
from hffsbench.system.notes import counted, note

if TYPE_CHECKING:
    from hffsbench.store.database import Database
    from hffsbench.store.writer import Run

PathLike = str | os.PathLike[str]
_MOST_STARTED_EARLY = 8


@dataclass(frozen=True)
class RunSummary:
    name: str
    computed: int  # in this run, the failed ones included
    reused: int
    failed: int


def run(
    job: PathLike | None = None,
    *,
    methods: Sequence[str | Method | Mapping[str, Any]] | str | Method = (),
    instances: Sequence[PathLike] | PathLike = (),
    reference: PathLike | None = None,
    name: str | None = None,
    reps: int | None = None,
    seed: int | None = None,
    seeds: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    tls_ca: PathLike | None = None,
    tls_cert: PathLike | None = None,
    tls_key: PathLike | None = None,
    plugins: Sequence[PathLike | Method] | PathLike | Method = (),
    timeout: float | None = None,
    db: PathLike | None = None,
    **read: Any,
) -> RunSummary:
    """Compute and store the results of a job that the database lacks.

    The arguments are the flags of `hffsbench run`; further keywords say how to read spreadsheets.
    A function marked with `rule` or `method` may stand in `methods` or in `plugins`.
    """
    for singular in {"method", "plugin", "instance"} & read.keys():
        raise InputError(f'run takes no "{singular}". Did you mean "{singular}s"?')
    files = {"reference": reference, "tls_ca": tls_ca, "tls_cert": tls_cert, "tls_key": tls_key}
    flags = {
        "name": name,
        "methods": _listed(methods),
        "plugins": _listed(plugins),
        "instances": _listed(instances),
        "reps": reps,
        "seed": seed,
        "seeds": seeds,
        "timeout": timeout,
        "workers": workers,
        "scheduler": scheduler,
        **{key: file and os.fspath(file) for key, file in files.items()},
    }
    options = ReadOptions.of(**read)
    read = {key: value for key, value in read.items() if value not in (None, [], ())}
    loaded = load_job(Path(job) if job else None, {**flags, "read": read})
    cluster = loaded.cluster
    local = 0 if cluster.scheduler or cluster.slurm else cluster.workers or _cores()
    with started_early(min(local, _MOST_STARTED_EARLY)):
        command = command_line("run", _listed(job), flags | asdict(options))
        return _run(loaded, not flags["methods"], local, command, db)


def _run(job: Job, plugins_join: bool, local: int, command: str, db: PathLike | None) -> RunSummary:
    from hffsbench.store import writer
    from hffsbench.store.database import Database

    began = time.monotonic()
    methods, instances = methods_of(job, plugins_join), instances_of(job)
    name = job.name
    definition = Definition(
        name, instances.members, methods.entries, methods.comparisons, storable(job.description)
    )
    with Database(db, writing=True) as database:
        stored = writer.begin_run(database, definition, provenance(command))
        if stored.redefined:
            note(f'This run redefines the experiment "{name}". Its earlier results stay stored.')
        missing = writer.missing(database, stored, [entry.seed for entry in methods.entries])
        plan = Plan(
            methods, stored.method_ids, instances.sources, stored.instance_ids, missing, job.timeout
        )
        reused = missing.size - plan.results
        note(
            f"{name}: {counted(len(instances.members), 'instance')}, "
            f"{counted(len({entry.label for entry in methods.entries}), 'method')}; "
            f"{counted(plan.results, 'result')} to compute, {reused:,} already stored."
        )
        del instances, definition
        failed = _compute(plan, job, local, database, stored) if plan.results else 0
    if plan.results:
        seconds = time.monotonic() - began
        note(f"Stored {counted(plan.results, 'result')} in {database.name} in {seconds:.1f} s.")
    if failed:
        note(
            f"{counted(failed, 'result')} failed. See `hffsbench status`; the next run tries again."
        )
    return RunSummary(name, plan.results, reused, failed)


def _compute(plan: Plan, job: Job, local: int, database: "Database", stored: "Run") -> int:
    from hffsbench.runner.cluster import connect
    from hffsbench.runner.execution import Execution
    from hffsbench.store import writer

    done = failed = 0
    with connect(job.cluster, local) as link, progress(plan.results) as show:
        with closing(Execution(plan, link)) as execution:
            for outcomes in execution:
                if outcomes:
                    writer.add_outcomes(database, stored, outcomes)
                done += len(outcomes)
                failed += sum(status != "ok" for _, _, _, status, *_ in outcomes)
                known = done and execution.threads
                show(done, plan.seconds_left / execution.threads if known else None)
        writer.record_workers(database, stored, execution.machines)
    return failed


def _listed(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    items = given if several else [] if given is None else [given]
    return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
