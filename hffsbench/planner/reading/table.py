"""A sheet whose headings have their meanings in a shop."""

from hffsbench.errors import InputError
from hffsbench.planner.reading.vocabulary import Role, ranked_role, role_of
from hffsbench.tables.cells import Cell
from hffsbench.tables.sheet import Column, Sheet, label_of


class Table(Sheet):
    ignored: frozenset[int] = frozenset()  # columns that take no role

    def find(self, role: Role, named: str | None = None, flag: str = "") -> Column | None:
        """The column that the user named, or else the one whose heading has this role."""
        if named is not None:
            return self.named(named, flag)
        ranked = sorted(
            (ranked_role(c.heading)[1], c.at)
            for c in self.all_columns
            if role_of(c.heading) == role and c.at not in self.ignored
        )
        if len(ranked) > 1 and flag and role in ("due", "release", "weight"):
            first, second = (self.all_columns[at].name for _, at in ranked[:2])
            raise InputError(
                f'{self.place}, row {self.header_row}: both "{first}" and "{second}" could be the '
                f"{role} column. Choose with {flag}."
            )
        return self.all_columns[ranked[0][1]] if ranked else None


def names_machines(cells: list[Cell]) -> bool:
    """Whether a row is labelled as the machines per stage."""
    label = label_of(cells)
    return len(label) > 7 and role_of(label.partition(":")[0]) == "machines"
