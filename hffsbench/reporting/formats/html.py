"""One page that needs nothing else: no font, no script from elsewhere, no request."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from hffsbench.drawing.pages import template
from hffsbench.reporting.table import Figure, Section, Table


def render(sections: Sequence[Section]) -> str:
    return template("hffsbench.reporting", "report.html").render(sections=sections, svg=_svg)


def fragment(sections: Sequence[Section]) -> str:
    """The tables and notes alone, for a notebook."""
    return str(_macros().fragment(sections))


def table_html(table: Table) -> str:
    return str(_macros().table(table))


def _svg(figure: Figure, prefix: str) -> Markup:
    from hffsbench.drawing.style import inline_svg  # matplotlib is slow to import

    return Markup(inline_svg(figure.drawing, prefix))  # matplotlib has escaped its texts


def _macros() -> Any:
    return template("hffsbench.reporting", "tables.html").module
