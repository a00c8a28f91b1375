import typer

from hffsbench.cli.flags import Db

app = typer.Typer(help="Look after the database.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def upgrade(db: Db = None) -> None:
    """Bring a database to this release's schema, in one transaction, or create it."""
    from hffsbench.store.database import Database
    from hffsbench.store.schema import REVISIONS

    with Database(db, writing=True, upgrading=True) as database:
        state = "is up to date, at" if database.found_revision == REVISIONS[-1] else "now has"
        print(f"{database.name} {state} schema {REVISIONS[-1]}.")
