"""The tables that describe the jobs, and which of their rows belong to each job."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings, vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.evidence import Evidence, evidence_for, holds_times, job_column
from hffsbench.planner.reading.names import row_names
from hffsbench.planner.reading.table import Table, holds_values, key, keys, sample, table_of
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.planner.reading.work import Account, Layout, Work
from hffsbench.tables.cells import as_text, plain
from hffsbench.tables.sheet import Column

T = TypeVar("T")

JOB_DATA: tuple[Role, ...] = ("due", "release", "weight", "priority", "quantity", "family")


class _Join(NamedTuple):
    table: Table
    key: Column | None  # without one, its rows are in the jobs' order
    target: Column | None  # in an earlier table, where that is not the jobs' names


class _Link(NamedTuple):
    owner_of_row: Sequence[int]  # what each row describes: a job, an order or a product
    owner_of_job: Sequence[int]


class Links:
    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self._layout, self._options = layout, options
        self._joins: list[_Join] = []
        self._orders: _Join | None = None  # where the times are those of products
        self._links: dict[Table, _Link] = {}

    @property
    def tables(self) -> list[Table]:
        """The one that lists the jobs comes first."""
        first = [self._orders.table] if self._orders else []
        return [*first, self._layout.table, *(join.table for join in self._joins)]

    @property
    def by_product(self) -> bool:
        return self._orders is not None

    def find(self, others: Sequence[Table], is_named: bool = False) -> None:
        for _ in range(2):  # a table may hang on one that comes after it
            for table in others:
                if table not in self.tables and (is_named or _may_describe_jobs(table)):
                    table.drop_totals([], None)
                    self._join(table, is_named)
        if is_named and not any(table in self.tables for table in others):
            raise InputError(
                f"{others[0].place} names none of the jobs of {self._layout.table.place}. "
                "Give it a column of their names."
            )

    def leave_out_together(self) -> None:
        """A job that is hidden or finished in one table is so in all."""
        main, job = self._layout.table, self._layout.job
        for table, own, target in self._joins:
            if not (job and own) or target:
                continue
            for source, a, other, b in ((table, own, main, job), (main, job, table, own)):
                for reason, lines in source.left_out.items():
                    if gone := lines and {key(c[a.at]) for _, c in lines} - set(keys(a.cells)):
                        taken = other.take_where(b, {cell for cell in b.cells if key(cell) in gone})
                        if other is main:
                            other.left_out.setdefault(reason, []).extend(taken)

    def attach(self, work: Work, account: Account) -> Work:
        job = self._layout.job
        self._links[self._layout.table] = _Link(work.job_of, range(len(work.jobs)))
        account["jobs"] = job.name if job else "numbered by row"
        if self._orders:
            table, product, _ = self._orders
            assert product
            known = {name: at for at, name in enumerate(keys(work.jobs))}
            for row, name in enumerate(wanted := keys(product.names("product"))):
                if name not in known:
                    raise self._no_times(product, row)
            job = job_column(table)
            names = row_names(table, job, self._options)
            work = self.repeat(work, [known[name] for name in wanted], *names)
            self._links[table] = _Link(range(len(wanted)), range(len(wanted)))
            table.explained = True
            if unordered := len(known.keys() - set(wanted)):
                account["not ordered"] = (
                    f"{unordered:,} of the {len(known):,} in {self._layout.table.place}"
                )
            account["jobs"] = f"the rows of {table.place}, with the times of their {product.name}"
        for join in self._joins:
            self._links[join.table] = self._link(join, work)
            join.table.use(join.key)
        return work

    def repeat(
        self, work: Work, jobs: Sequence[int], names: list[str], orders: list[str] | None
    ) -> Work:
        for table, (of_row, of_job) in self._links.items():
            self._links[table] = _Link(of_row, [of_job[job] for job in jobs])
        return work.repeated(jobs, names, orders)

    def by_job(self, column: Column, values: Sequence[T | None]) -> list[T | None]:
        """A job's value may stand in any or all of its rows, as long as they agree."""
        of_row, of_job = self._links[table_of(column)]
        if isinstance(of_row, range):
            return list(values) if of_job == of_row else [values[row] for row in of_job]
        first: dict[int, int] = {}
        for row, (owner, value) in enumerate(zip(of_row, values, strict=True)):
            if value is not None and values[other := first.setdefault(owner, row)] != value:
                number = column.sheet.rows[other][0]
                raise column.error(row, f"this job has another value in row {number}. Keep one.")
        return [values[first[owner]] if owner in first else None for owner in of_job]

    def texts(self, column: Column, form: Callable[[str], str] = str) -> list[str]:
        known = {cell: form(as_text(cell)) or None for cell in set(column.cells)}
        return [text or "" for text in self.by_job(column, [known[c] for c in column.cells])]

    def row_of(self, column: Column, job: int) -> int:
        of_row, of_job = self._links[table_of(column)]
        return of_row.index(of_job[job])

    def _join(self, table: Table, is_named: bool) -> None:
        main, job, own = self._layout.table, self._layout.job, job_column(table)
        has_data = any(data_columns(table, role) for role in JOB_DATA)
        names = set(keys(job.cells)) if job else {str(at + 1) for at in range(len(main.rows))}
        hidden = [cells for lines in table.left_out.values() for _, cells in lines]

        def covers(column: Column, wanted: set[str]) -> bool:
            found = set(keys([*column.cells, *(cells[column.at] for cells in hidden)]))
            return len(found & wanted) > len(wanted) / 2

        labels = [c for c in table.free if c == own or table.role(c) in _LABELS]
        labels.sort(key=lambda column: column != own)
        if job and has_data and not self._orders and not data_columns(main, "due"):
            are_products = main.role(job) in ("product", "route", "family", "other")
            for column in labels if table.find("due", "quantity") else ():
                wanted = set(keys(column.cells))
                is_ours = 2 * len(wanted & names) > len(wanted) and (
                    column == own or not (own and covers(own, names))
                )
                if is_ours and (are_products or (column != own and not holds_values(column))):
                    self._orders = _Join(table, column, None)
                    return
        if self._orders and (own_names := job_column(self._orders.table)):
            names = set(keys(own_names.cells))
        for column in labels:
            if covers(column, names) and (column == own or not holds_values(column)):
                if has_data or is_named or not _repeats_or_times(table, column):
                    self._joins.append(_Join(table, column, None))
                return
        for target in self._targets() if has_data and labels else ():
            if covers(labels[0], set(keys(target.cells))):
                self._joins.append(_Join(table, labels[0], target))
                return
        is_alike = len(table.rows) == len(names) and own is None
        if has_data and is_alike and not self._orders:
            self._joins.append(_Join(table, None, None))

    def _targets(self) -> Iterator[Column]:
        for table in self.tables:
            yield from table.having("order", "product", "job")

    def _link(self, join: _Join, work: Work) -> _Link:
        table, own, target = join
        if own is None:
            if len(table.rows) != len(work.jobs):
                raise InputError(f"{table.place} has no column of jobs. Name it with --job-column.")
            return _Link(range(len(work.jobs)), range(len(work.jobs)))
        rows = keys(own.names("job"))
        job = job_column(self._orders.table) if self._orders else self._layout.job
        by = target or job
        wanted = self.texts(by, key) if by else keys(work.jobs)
        owners = {name: at for at, name in enumerate(dict.fromkeys(rows))}
        for at in (at for at, name in enumerate(wanted) if name not in owners):
            if not any(data_columns(table, role) for role in JOB_DATA):
                owners[wanted[at]] = len(owners)
                continue
            raise InputError(f'{table.place} has no row for the job "{work.jobs[at]}". Add one.')
        if not target and data_columns(table, "due") and (strays := owners.keys() - set(wanted)):
            raise self._no_times(own, min(map(rows.index, list(strays)[:100])))
        return _Link([owners[name] for name in rows], [owners[name] for name in wanted])

    def _no_times(self, column: Column, row: int) -> InputError:
        return column.error(
            row,
            f'"{as_text(column.cells[row])}" has no times in {self._layout.table.place}. '
            "Add them, or delete this row. If this table is another shop's, name the right one "
            "with --job-data, or move it away.",
        )


_LABELS = (None, "job", "order", "task", "lot", "name", "product", "route", "family", "other")


def data_columns(table: Table, role: Role) -> list[Column]:
    """On a sheet called "Due dates", the one column beside the jobs needs no such heading."""
    found = [column for column in table.having(role) if sample(column) or role == "due"]
    if not found and headings.role_of(table.grid.name) == role and len(table.columns) == 2:
        return [c for c in table.columns[1:] if table.role(c) in (None, "other", "time")]
    return found


def leave_out_finished(table: Table, options: ReadOptions) -> None:
    finished = wording.words(vocabulary.FINISHED)
    answers = (
        Answer("to leave out such rows", finished="skip"),
        Answer("to plan them too", finished="keep"),
    )
    struck = table.grid.struck_rows if options.finished != "keep" else frozenset()
    if lines := [line for line in table.rows if line[0] in struck]:
        if options.finished is None:
            raise DoubtError(f"{table.place}, row {lines[0][0]} is struck through.", *answers)
        table.left_out["struck through"] = lines
        table.rows = [line for line in table.rows if line[0] not in struck]
    for status in table.having("status") if options.finished != "keep" else ():
        done = {cell for cell in set(status.cells) if plain(as_text(cell)) in finished}
        if done and options.finished is None:
            row = next(row for row, cell in enumerate(status.cells) if cell in done)
            raise DoubtError(
                f'{status.place(row)}: "{status.cells[row]}" may need no more work.',
                *answers,
            )
        if done:
            table.left_out["finished"] = table.take_where(status, done)


def _may_describe_jobs(table: Table) -> bool:
    name = table.grid.name
    is_aside = wording.mentions(name, vocabulary.NO_ORDERS) or table.find("result")
    if is_aside and not (table.find("due") and not wording.mentions(name, vocabulary.NO_ORDERS)):
        return False
    if headings.role_of(name) in ("setup", "route", "machines", "machine") or not table.rows:
        return False
    if wording.mentions(name, vocabulary.ALLOWED):
        return False
    timed = [c for c in table.free if not table.role(c) and evidence_for(c) and holds_times(c)]
    return len(timed) < 2 and not (table.find("time") and table.find("stage", "step", "machine"))


def _repeats_or_times(table: Table, own: Column) -> bool:
    """Whether it holds more than a job's details."""
    rest = [column for column in table.free if column != own]
    is_unknown = any(
        not table.role(c) and (holds_times(c) or evidence_for(c) > Evidence.NONE) for c in rest
    )
    return (
        is_unknown
        or len(set(own.cells)) < len(table.rows)
        or bool(table.find("route", "setup", "time", "machine"))
    )
