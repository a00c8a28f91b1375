"""Writing a job's generated instances to files."""

from pathlib import Path

from hffsbench.errors import InputError
from hffsbench.instances.formats.due_dates import format_ffstt
from hffsbench.instances.sources import build
from hffsbench.runner.job import Job
from hffsbench.runner.recipes import recipes
from hffsbench.system.files import write_whole
from hffsbench.system.notes import counted, note


def export_instances(job: Job, folder: Path) -> None:
    if job.generate is None:
        raise InputError(
            f'The job "{job.name}" reads its instances from files, and generates none.'
        )
    wanted = recipes(job.generate, job.seed)
    for number, instance in enumerate(build(wanted), 1):
        write_whole(folder / f"{instance.name}.txt", format_ffstt(instance, number), durable=False)
    note(f"Wrote {counted(len(wanted), 'instance')} to {folder}.")
