"""The look that all pictures share, and saving one."""

import io
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from hffsbench.drawing.library import Figure, style

INK, FAINT = "#1f2933", "#d9dee3"
# Okabe and Ito's colours and Paul Tol's muted ones, both made for colour-blind readers.
_COLOURS = (
    *("#999999", "#E69F00", "#56B4E9", "#0072B2", "#009E73", "#CC79A7", "#D55E00"),
    *("#332288", "#000000", "#882255", "#999933", "#44AA99", "#AA4499", "#117733"),
)
_BOLDEST_FIRST = (3, 6, 4, 1, 12, 8, 2, 10, 7, 9, 11, 5, 13, 0)
_MARKERS = "vP^sDXo*hp<>d"
_DASHES = ("-", (0, (5, 2)), (0, (1.5, 1.5)), (0, (5, 2, 1.5, 2)))
_USUAL = (
    "spt edd mdd mdda atc covert prtta search exact bottleneck multipass neh decomposition backward"
)

_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # a $ in a name is a $
    "svg.fonttype": "none",
    "svg.hashsalt": "hffsbench",
    "pdf.fonttype": 42,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    **dict.fromkeys(
        ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), INK
    ),
}


@contextmanager
def house_style() -> Iterator[None]:
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


def styles_of(labels: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Each method's colour, marker and dashes, no two alike while the palette lasts.

    A built-in method always has its own. Another takes the first that no earlier label has.
    """
    usual = _USUAL.split()
    places = {label: usual.index(label) for label in labels if label in usual}
    others = [label for label in labels if label not in places]
    free = [at for at in _BOLDEST_FIRST if at not in places.values()]
    spare = itertools.chain(free, itertools.count(len(_COLOURS)))
    places |= zip(others, spare, strict=False)
    return {
        label: {
            "color": _COLOURS[at % len(_COLOURS)],
            "marker": _MARKERS[at % len(_MARKERS)],
            "linestyle": _DASHES[(others.index(label) if label in others else 0) % len(_DASHES)],
        }
        for label, at in places.items()
    }


def short(name: str, most: int = 32) -> str:
    """A name on one line of bounded length, without characters that SVG cannot hold."""
    name = re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", name)
    return name if len(name) <= most else f"{name[: most - 1]}…"


def picture(figure: Figure, kind: str) -> bytes:
    """As "pdf", "svg" or "png", the same bytes each time."""
    metadata: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind, {})
    buffer = io.BytesIO()
    with house_style():
        figure.savefig(buffer, format=kind, dpi=150, metadata=metadata)
    return buffer.getvalue()


def inline_svg(figure: Figure, prefix: str) -> str:
    """SVG to put inside a page, with ids that no other picture there has."""
    svg = picture(figure, "svg").decode()
    svg = re.sub(
        r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.S
    )
    return re.sub(
        r"<[^>]*>", lambda tag: re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", tag[0]), svg
    )
