"""Dask workers as SLURM jobs, through dask-jobqueue."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from distributed import Security, Status

from hffsbench.errors import InputError, import_extra
from hffsbench.runner.job import Slurm
from hffsbench.system.notes import note

_LOOPBACK = "127.0.0.1"


@contextmanager
def slurm_cluster(slurm: Slurm, security: Security | None, pages: str) -> Iterator[Any]:
    """A cluster whose jobs SLURM has accepted. `pages` is where Dask's web pages may listen."""
    jobqueue = import_extra("dask_jobqueue", "slurm", "[cluster.slurm]")
    if not shutil.which("sbatch"):
        raise InputError("sbatch is not on the PATH. Run on a SLURM login node, or give --workers.")
    with ExitStack() as stack:
        try:
            Path(slurm.log_directory).mkdir(parents=True, exist_ok=True)
            cluster = jobqueue.SLURMCluster(**_settings(slurm, security, pages))
            stack.callback(cluster.close)
            cluster.sync(_submit, cluster, slurm.jobs)
        except (RuntimeError, ValueError, OSError) as error:
            cause = " ".join(str(error).rpartition("stderr:")[2].split())
            raise InputError(
                f"SLURM refused the workers: {cause}. Check [cluster.slurm]."
            ) from None
        yield cluster


async def _submit(cluster: Any, jobs: int) -> None:
    """`scale` alone submits in the background, where a refusal would go unseen."""
    cluster.worker_spec.update(cluster.new_worker_spec())
    try:
        await cluster
    except RuntimeError:
        for job in cluster.workers.values():
            job.status = Status.failed  # or Dask will not close the cluster
        raise
    cluster.scale(jobs=jobs)


def _settings(slurm: Slurm, security: Security | None, pages: str) -> dict[str, Any]:
    listen = (
        {"interface": slurm.interface} if slurm.interface else {"host": slurm.host or _LOOPBACK}
    )
    worker_flags = ["--no-dashboard", "--dashboard-address", pages]
    if listen.get("host") == _LOOPBACK:
        note("The scheduler listens on loopback. For other nodes, set interface or host.")
        worker_flags += ["--host", _LOOPBACK]
    return {
        **slurm.model_dump(include={"cores", "memory", "walltime", "queue", "account", "python"}),
        "processes": 1,
        "job_name": "hffsbench",
        "interface": slurm.interface,
        "log_directory": slurm.log_directory,
        "shared_temp_directory": slurm.log_directory,
        "job_extra_directives": slurm.directives,
        "job_script_prologue": slurm.prologue,
        "worker_extra_args": worker_flags,
        "security": security or True,  # True makes keys for this run alone
        "scheduler_options": {**listen, "dashboard_address": pages, "dashboard": False},
    }
