from pathlib import Path
from typing import Annotated, Any

import typer

from hffsbench.cli.flags import Db
from hffsbench.errors import InputError


def _reading(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the table")


def import_(
    file: Annotated[
        Path,
        typer.Argument(help="A table with a row for each result, or a column for each method."),
    ],
    name: Annotated[
        str | None, typer.Option(help="The new experiment's. [default: the file's]")
    ] = None,
    into: Annotated[
        str | None,
        typer.Option(metavar="EXPERIMENT", help="Or set the figures beside this one's results."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say how it would be read, and store nothing.")
    ] = False,
    objective: Annotated[
        str | None, _reading("NAME", "What the values are. [default: as the table says]")
    ] = None,
    sheet: Annotated[list[str] | None, _reading("NAME", "Of a workbook. Repeatable.")] = None,
    instance_column: Annotated[
        list[str] | None, _reading("HEADING", "It names the instances. Repeatable.")
    ] = None,
    method_column: Annotated[
        list[str] | None, _reading("HEADING", "It names the methods. Repeatable.")
    ] = None,
    value_column: Annotated[
        list[str] | None, _reading("HEADING", "It holds values, and no other does. Repeatable.")
    ] = None,
    run_column: Annotated[str | None, _reading("HEADING", "It numbers a method's runs.")] = None,
    ignore: Annotated[list[str] | None, _reading("HEADING", "Leave it out. Repeatable.")] = None,
    repeats: Annotated[
        str | None, _reading("runs", "Rows for one instance and method are its runs.")
    ] = None,
    star: Annotated[str | None, _reading("optimal|other", "What 148* means.")] = None,
    encoding: Annotated[str | None, _reading("NAME", "Such as cp1250.")] = None,
    decimal: Annotated[str | None, _reading("point|comma", "To read 1,250.")] = None,
    db: Db = None,
) -> None:
    """Store results that were computed or published elsewhere."""
    from hffsbench.inputs.results.options import ResultOptions
    from hffsbench.runner.importing.alone import import_alone
    from hffsbench.runner.importing.into import import_into
    from hffsbench.system.files import user_path

    if name is not None and into is not None:
        raise InputError("Give --name for a new experiment, or --into for a stored one, not both.")
    options = ResultOptions(
        objective=objective,
        sheet=sheet or (),
        instance_column=instance_column or (),
        method_column=method_column or (),
        value_column=value_column or (),
        run_column=run_column,
        ignore=ignore or (),
        repeats=repeats,
        star=star,
        decimal=decimal,
        encoding=encoding,
    )
    if into is None:
        import_alone(user_path(file), name, options, db, dry_run)
    else:
        import_into(user_path(file), into, options, db, dry_run)
