"""A sheet whose headings have their meanings in a shop."""

from hffsbench.tables.sheet import Sheet


class Table(Sheet):
    pass
