from pathlib import Path
from typing import Annotated

import typer

from hffsbench.cli.flags import Reps, Seed


def generate(
    job: Annotated[str, typer.Argument(help="A TOML file or a built-in job.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    reps: Reps = None,
    seed: Seed = None,
) -> None:
    """Write a job's generated instances as FFs-TT files."""
    from hffsbench.runner.exporting import export_instances
    from hffsbench.runner.job import load_job

    export_instances(load_job(job, {"reps": reps, "seed": seed}), out)
