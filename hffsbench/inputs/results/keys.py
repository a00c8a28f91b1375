"""Which instance, method and run each row of a table is for."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NoReturn

from hffsbench.errors import InputError
from hffsbench.inputs.results.columns import Columns, is_constant, quoted
from hffsbench.inputs.results.headings import Heading
from hffsbench.inputs.results.marks import as_name
from hffsbench.inputs.results.options import ResultOptions
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.tables.cells import as_text, plain
from hffsbench.tables.sheet import Column

_SIZE = re.compile(
    r"n|m|s|g|n ?x? ?[ms]|size|set|(n ?)?(jobs|stages|machines)|tarefas|maquinas|estagios|trabajos"
    r"|etapas"
)
_SEEDS = 2**31


class Keys:
    """`methods` are empty where the headings name them."""

    def __init__(self, columns: Columns, options: ResultOptions) -> None:
        self._columns, self._options = columns, options
        self.account: list[str] = []
        self._instance = columns.named(options.instance_column, "--instance-column")
        self._method = columns.named(options.method_column, "--method-column")
        self._run = columns.named(filter(None, [options.run_column]), "--run-column")
        if not self._method:
            self._method = columns.take(
                list(filter(self._names_methods, columns.having("method")))[:1]
            )
        if not self._instance:
            self._instance = self._find_instance()
        self._fill_down()
        if not self._run:
            self._run = columns.take([c for c in columns.having("run") if self._is_run(c)][:1])
        if not self._method and self._repeat():
            self._method = columns.take(self._find_method())
        if not options.instance_column and self._repeat():
            self._qualify()
        self.instances = _joined(self._instance, "instance", "_")
        self.methods = _joined(self._method, "method", " ") or [""] * len(self.instances)
        # A size that is part of the name is still a factor.
        columns.free += [c for c in self._instance if columns.said(c).role == "factor"]
        columns.free.sort(key=lambda column: column.at)
        if len(self._instance) > 1 or columns.said(self._instance[0]).role != "instance":
            by = quoted(column.name for column in self._instance)
            self.account.append(f'Instances are named by {by}, as in "{self.instances[0]}".')

    @property
    def is_long(self) -> bool:
        """Whether a row is one method's."""
        return bool(self._method)

    def seeds(self) -> list[int]:
        """The run's own number where it has one that can be stored, or else its place."""
        pairs = list(zip(self.instances, self.methods, strict=True))
        if self._options.repeats is None and self._repeat():
            self._refuse_repeat()
        texts = list(map(as_text, self._run[0].cells)) if self._run else ["0"] * len(pairs)
        own = {t: re.fullmatch(r"(?:[^\W\d]+[ _#]?)?(\d{1,10})(?:\.0)?|-?", t) for t in set(texts)}
        number = {text: int(found[1] or 0) if found else _SEEDS for text, found in own.items()}
        seeds = list(map(number.__getitem__, texts))
        # Where each instance has seeds of its own, they would make a table of empty cells.
        few = len(number) <= 4 * max(Counter(pairs).values()) * len(set(self.methods))
        if few and max(seeds) < _SEEDS and len(set(zip(pairs, seeds, strict=True))) == len(seeds):
            return seeds
        self.account.append("Runs are numbered from 0, in the order of their rows.")
        so_far = Counter[tuple[str, str]]()
        for row, pair in enumerate(pairs):
            seeds[row] = so_far[pair]
            so_far[pair] += 1
        return seeds

    def _names_methods(self, column: Column) -> bool:
        """Over numbers, "Heuristic" or "Solver" is the name of one."""
        columns = self._columns
        if plain(column.heading) in ("method", "algorithm") or not columns.is_numeric(column):
            return True
        columns.table.meanings[column.at] = Heading("value", column.heading)
        return False

    def _find_instance(self) -> list[Column]:
        columns = self._columns
        named = columns.having("instance")
        # A row number is no instance if a column of names stands beside it.
        texts = [c for c in columns.having("", "value") if not columns.is_numeric(c)]
        if named and texts and self._method and columns.counts_rows(named[0]):
            named = [] if plain(named[0].heading) in ("", "id", "no", "nr") else named
        counts = [c for c in columns.having("", "value") if c.at == 0 and columns.counts_rows(c)]
        corner = [c for c in columns.having("") if c.at == 0]
        if found := (named or texts or counts or corner)[:1] or self._sizes():
            return columns.take(found)
        raise DoubtError(
            f"{columns.table.place} has no column that names the instances.",
            *(
                Answer("if that does", instance_column=c.name)
                for c in columns.free[:1] or self._method
            ),
        )

    def _sizes(self) -> list[Column]:
        return [c for c in self._columns.free if _SIZE.fullmatch(plain(c.heading))]

    def _fill_down(self) -> None:
        """Papers print a size, or an instance over its methods or runs, once for its rows."""
        columns = self._columns
        grouped = self._method or self._run or columns.having("run")
        once = [c for c in self._instance if grouped or len(self._instance) > 1]
        if not self._method or any("" in column.cells for column in once):
            once += self._sizes() + columns.having("instance")
            once += self._method * bool(self._run or columns.having("run"))
        for column in once:
            above = None
            for _, cells in columns.table.rows:
                if cells[column.at] == "" and above is not None:
                    cells[column.at] = above
                above = cells[column.at]

    def _is_run(self, column: Column) -> bool:
        """The seed or replication that an instance was generated from is a factor."""
        names = _joined(self._instance, "instance", "_")
        return len(self._columns.distinct[column.at]) == 1 or not is_constant(column, names)

    def _find_method(self) -> list[Column]:
        columns = self._columns
        if any(columns.said(c).method for c in columns.having("value") if columns.is_numeric(c)):
            return []
        texts = [c for c in columns.having("value", "instance") if not columns.is_numeric(c)]
        if len(found := [column for column in texts if not self._repeat([column])]) == 1:
            self.account.append(f'"{found[0].name}" names the methods.')
        return found if len(found) == 1 else []

    def _qualify(self) -> None:
        """Instances that are numbered anew for each size or set take those into their names."""
        columns, names = self._columns, _joined(self._instance, "instance", "_")
        others = [c for c in columns.having("instance") if not columns.counts_rows(c)]
        parts = [*others, *self._sizes()]
        if any(not is_constant(c, names) for c in parts) and not self._repeat(parts):
            parts = [column for column in parts if "" not in column.cells]
            self._instance = sorted(self._instance + columns.take(parts), key=lambda c: c.at)

    def _repeat(self, more: Sequence[Column] = ()) -> tuple[int, int] | None:
        """The first two rows that the keys, with these columns, do not tell apart."""
        keys = [*self._instance, *self._method, *self._run, *more]
        seen: dict[object, int] = {}
        for row, key in enumerate(zip(*(map(as_text, c.cells) for c in keys), strict=True)):
            if seen.setdefault(key, row) != row:
                return seen[key], row
        return None

    def _refuse_repeat(self) -> NoReturn:
        columns = self._columns
        first, second = self._repeat() or (0, 0)
        (above, own), (number, cells) = (columns.table.rows[at] for at in (first, second))
        what = f'"{self.methods[second]}" on ' * self.is_long + f'"{self.instances[second]}"'
        question = f"{columns.table.place}, row {number}: {what} has a result in row {above} too."
        answers = []
        for column in columns.free:
            said = columns.said(column)
            tells = said.role in ("factor", "experiment", "instance", "objective", "method")
            if own[column.at] != cells[column.at] and (tells or said.method):
                instance, method = (
                    [*(c.name for c in keys if c.name not in given), column.name]
                    for keys, given in (
                        (self._instance, self._options.instance_column),
                        (self._method, self._options.method_column),
                    )
                )
                answers += [
                    Answer("if that tells instances apart", instance_column=instance),
                    Answer("if it tells methods apart", method_column=method),
                ]
        varying = [c.name for c in columns.having("factor") if not is_constant(c, self.instances)]
        runs = Answer("if such rows are runs of one method", repeats="runs", ignore=varying)
        raise DoubtError(question, *answers[:4], runs)


def _joined(columns: Sequence[Column], what: str, between: str) -> list[str]:
    if not columns:
        return []
    if len(columns) == 1:
        names = columns[0].names(what)
    else:
        rows = zip(*(map(as_text, column.cells) for column in columns), strict=True)
        if "" in (names := [between.join(filter(None, parts)) for parts in rows]):
            raise InputError(
                f"{columns[0].place(names.index(''))}: the {what} has no name. Give it one."
            )
    return list(map(as_name, names))
