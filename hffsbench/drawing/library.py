"""What we use of matplotlib. Take it from here, where it is imported safely.

We only save pictures, and need no backend. But matplotlib fails on import if MPLBACKEND names one
that is not installed, as it does under a notebook of another environment.
"""

import os
import sys
from contextlib import suppress

_backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
try:
    from matplotlib import rcParams, style
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch, Rectangle
    from matplotlib.ticker import FuncFormatter, NullFormatter, StrMethodFormatter
finally:
    if _backend is not None:
        os.environ["MPLBACKEND"] = _backend
if _backend:
    with suppress(ValueError):  # the user's own plots still go where they would have gone
        rcParams["backend"] = _backend

__all__ = [
    "Artist",
    "Axes",
    "Figure",
    "FuncFormatter",
    "Line2D",
    "NullFormatter",
    "Patch",
    "Rectangle",
    "StrMethodFormatter",
    "style",
]
