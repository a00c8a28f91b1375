"""One page that needs nothing else: no script, no font, no request."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hffsbench.reporting.table import Figure, Section, Table


def render(sections: Sequence[Section]) -> str:
    return page("report.html", sections=sections, svg=_svg)


def fragment(sections: Sequence[Section]) -> str:
    """The tables and notes alone, for a notebook."""
    return str(_macros().fragment(sections))


def table_html(table: Table) -> str:
    return str(_macros().table(table))


def page(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def _svg(figure: Figure, prefix: str) -> Markup:
    from hffsbench.reporting.drawing import inline_svg

    return Markup(inline_svg(figure.drawing, prefix))  # matplotlib has escaped its texts


def _macros() -> Any:
    return _environment().get_template("tables.html").module


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("hffsbench.reporting", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
