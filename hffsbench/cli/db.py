import typer

from hffsbench.cli.flags import Db

app = typer.Typer(help="Look after the database.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def upgrade(db: Db = None) -> None:
    """Bring a database to this release's schema, in one transaction, or create it."""
    from hffsbench.store.database import Database
    from hffsbench.store.schema import REVISIONS

    with Database(db, writing=True, upgrading=True) as database:
        already = database.found_revision == REVISIONS[-1]
        print(
            f"{database.name} {'is up to date, at' if already else 'now has'} schema {REVISIONS[-1]}."
        )
