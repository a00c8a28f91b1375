"""Numbers, dates and durations as times in the shop's own unit."""

from hffsbench.tables.dates import Times

__all__ = ["Times"]
