from pathlib import Path
from typing import Annotated

import typer

from hffsbench.cli.flags import Db


def import_(
    csv: Annotated[
        Path, typer.Argument(help="With instance, method, tardiness, perhaps seconds, and factors.")
    ],
    name: Annotated[
        str | None, typer.Option(help="The experiment's. [default: the file's]")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.")] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="To read 1,250.")
    ] = None,
    db: Db = None,
) -> None:
    """Store results that were computed elsewhere."""
    from hffsbench.planner.options import ReadOptions
    from hffsbench.runner.importing import import_results

    import_results(csv, name, ReadOptions.of(encoding=encoding, decimal=decimal), db)
