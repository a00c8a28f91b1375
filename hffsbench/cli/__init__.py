"""The command line. A command imports what it needs when it runs, so `--help` is instant."""

import io
import os
import signal
import sys
from typing import Annotated

import typer

from hffsbench.cli import check, db, generate, import_, methods, query, report, run, solve, status
from hffsbench.errors import InputError
from hffsbench.system.notes import note
from hffsbench.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run.run, report.report, solve.solve, status.status, query.query, check.check):
    app.command()(command)
app.command("import")(import_.import_)
app.command()(generate.generate)
app.command()(methods.methods)
app.add_typer(db.app, name="db")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hffsbench {__version__}")
        raise typer.Exit


@app.callback()
def _hffsbench(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Benchmark and solve hybrid flowshop scheduling for minimum total tardiness.

    Start with `hffsbench run paper`, or `hffsbench solve orders.xlsx`.
    """


def main() -> None:
    # Nothing here multiplies matrices, and idle BLAS threads would spin beside the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = "utf-8" if stream.encoding.lower() in ("ascii", "ansi_x3.4-1968") else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="hffsbench")
    except InputError as error:
        note(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        note("Error: out of memory. Use a smaller job or file.")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except SystemExit as leaving:
        if leaving.code == 130:
            # A solver may still be running in a thread, and would crash an orderly shutdown.
            sys.stdout.flush()
            os._exit(130)
        raise
