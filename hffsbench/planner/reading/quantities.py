"""Times per piece, multiplied by each job's quantity; and orders that are split into lots."""

import re
from collections.abc import Collection, Sequence
from fractions import Fraction

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import heading_units, headings, vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.heading_units import Per
from hffsbench.planner.reading.links import Links
from hffsbench.planner.reading.names import distinct
from hffsbench.planner.reading.table import flag_name, holds_values, table_of
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.planner.reading.work import Account, Time, Work, check_shop_size, each_time
from hffsbench.system.notes import listed
from hffsbench.tables.cells import as_text, plain
from hffsbench.tables.numbers import Number, Numbers
from hffsbench.tables.sheet import Column


class Quantities:
    def __init__(
        self, links: Links, columns: dict[Role, Column], numbers: Numbers, options: ReadOptions
    ) -> None:
        self._links, self._columns, self._numbers, self._options = links, columns, numbers, options
        self._quantity = columns.get("quantity") or columns.get("lot_size")
        self._unused = False

    def applied(self, work: Work, account: Account) -> Work:
        per_stage = self._per_stage(work, account)
        if not per_stage:
            self._unused = self._quantity is not None and holds_values(self._quantity)
            return work
        amounts = {column: self._by_job(column, work) for column, _ in per_stage.values()}
        whole, work = work, self._in_lots(work, amounts, account)
        by_row = {
            c: self._read(c)
            for c in amounts
            if work.rows and c.sheet is work.columns[""].sheet and work is whole
        }
        base, divided = self._base(work, per_stage)
        bases = self._read(base) if base and work.rows else None
        of_job = self._links.by_job(base, self._read(base)) if base and not bases else None

        def scaled(job: int, at: int, stage: str, time: Time) -> Time:
            if stage not in per_stage:
                return time
            column, pieces = per_stage[stage]
            row = work.rows[job][at] if work.rows else job
            own = by_row[column][row] if column in by_row else None
            amount = amounts[column][job] if own is None else own
            given = bases[row] if bases else of_job[job] if of_job else None
            divisor = given if given and stage in divided else pieces
            factor = amount if divisor == 1 else Fraction(amount) / divisor
            return each_time(time, lambda one: one * factor)

        work.times = [
            [scaled(job, at, *step) for at, step in enumerate(zip(route, times, strict=True))]
            for job, (route, times) in enumerate(zip(work.routes, work.times, strict=True))
        ]
        for column in (*amounts, *filter(None, [base])):
            table_of(column).use_and_carry(column)
        where = "" if len(per_stage) == len(work.stages) else f", at {listed(list(per_stage))}"
        account["quantities"] = (
            f"times are multiplied by {listed([c.name for c in amounts])}{where}"
        )
        if base:
            where = "" if len(divided) == len(per_stage) else f" at {listed(divided)}"
            account["quantities"] += f", and divided by {base.name}{where}"
        return work

    def _base(self, work: Work, stages: Collection[str]) -> tuple[Column | None, list[str]]:
        """The column of the pieces that one time is for, and the stages at which it counts."""
        if base := self._columns.get("base"):
            return base, list(stages)
        timed = {stage: work.columns.get(stage) or work.columns[""] for stage in stages}
        cycled = [s for s, c in timed.items() if wording.mentions(c.heading, vocabulary.CYCLES)]
        cavities = (
            column
            for table in self._links.tables
            for column in table.free
            if wording.mentions(column.heading, vocabulary.PER_CYCLE) and holds_values(column)
        )
        return next(cavities, None) if cycled else None, cycled

    def demand_use(self, work: Work, due: Sequence[Number] | None) -> None:
        """Times by product, or so short that no job could be late, may well be for one piece."""
        if not (self._unused and (column := self._quantity)):
            return
        name = flag_name(column)
        flag = Answer("if they are for one piece", quantity_column=name)
        table_of(column).reasons[column] = f"the times are for whole jobs, or give {flag.flags}"
        says_whole = any(
            re.search(r"total|/|\bper\b", c.heading.lower()) for c in work.columns.values()
        )
        if says_whole:
            return
        is_routing = bool(work.rows and work.setups)  # whose run times are mostly for one piece
        is_lots = wording.mentions(column.heading, vocabulary.LOTS)
        if (
            self._links.by_product
            or is_routing
            or is_lots
            or (due and len(due) > 2 and work.total_time <= min(due))
        ):
            raise DoubtError(
                f'{column.sheet.place}, column "{column.name}": nothing says whether the times '
                "are for one piece or for all.",
                flag,
                Answer("if they are for the whole job", ignore=name),
            )

    def _per_stage(self, work: Work, account: Account) -> dict[str, tuple[Column, int]]:
        """By stage, the column that multiplies its times, and how many pieces they are for."""
        columns = {stage: work.columns.get(stage) or work.columns[""] for stage in work.stages}
        said = {
            s: heading_units.per(c.heading) or heading_units.per(c.group)
            for s, c in columns.items()
        }
        if not any(said.values()):
            table = table_of(next(iter(columns.values())))
            notes = [as_text(c) for _, cells in table.passed_over[-20:] for c in cells if c != ""]
            remarks = (
                heading_units.per(text)
                for text in (*table.titles, *notes)
                if re.search(r"/|\b(per|por|par|pro|je) ", text)
            )
            remark = next((per for per in remarks if per and not per.what), None)
            is_asked = self._options.quantity_column or "base" in self._columns
            said = dict.fromkeys(said, remark or (Per(1, "") if is_asked else None))
        found = {}
        for stage, per in said.items():
            if per and (column := self._amounts(per, columns[stage])):
                found[stage] = column, per.pieces
            elif per and not per.what:
                account["quantities"] = "none, so each job is one piece (or give --quantity-column)"
        return found

    def _amounts(self, per: Per, time: Column) -> Column | None:
        numeric = [
            column
            for table in self._links.tables
            for column in table.free
            if table.role(column) in (None, "quantity", "other")
            and holds_values(column)
            and not (
                heading_units.unit_of(column.heading)
                or wording.mentions(column.heading, vocabulary.MONEY)
            )
        ]
        if per.what:
            is_whole = per.what in wording.words(vocabulary.PER_ORDER)
            forms = {f"{per.what}s", f"{per.what}es"} | (set() if is_whole else {per.what})
            for column in numeric:
                if forms & set(plain(column.heading).split()):
                    return column
            if is_whole:
                return None
            if self._options.quantity_column:
                return self._quantity
        elif self._quantity:
            return _only_quantity(self._quantity)
        else:
            numeric = [
                c for c in numeric if not table_of(c).role(c) or headings.may_be_work(c.heading)
            ]
        if numeric:
            raise DoubtError(
                f'{time.sheet.place}, column "{time.name}": its times need a quantity.',
                *(Answer("if that is it", quantity_column=flag_name(c)) for c in numeric[:3]),
                Answer("if none is", ignore=list(map(flag_name, numeric))),
            )
        return None

    def _read(self, column: Column) -> list[Number | None]:
        for _, cells in column.sheet.rows:
            if isinstance(cell := cells[column.at], str) and cell[-1:].isalpha():
                number, _, word = cell.rpartition(" ")
                cells[column.at] = (
                    number
                    if plain(word) in wording.words(vocabulary.PER_PIECE) and number
                    else cell
                )
        values = self._numbers.column(column)
        for row in (row for row, value in enumerate(values) if value and value < 0):
            raise column.error(row, "a quantity cannot be negative. Correct it.")
        return values

    def _by_job(self, column: Column, work: Work) -> list[Number]:
        values = self._read(column)
        if work.rows and column.sheet is work.columns[""].sheet:  # each operation may have its own
            found = [
                next((v for r in sorted(own) if (v := values[r]) is not None), None)
                for own in work.rows
            ]
        else:
            found = self._links.by_job(column, values)
        if None in found:
            row = self._links.row_of(column, found.index(None))
            raise column.error(row, "the quantity is empty. Fill it in.")
        return [value or 0 for value in found]

    def _in_lots(self, work: Work, amounts: dict[Column, list[Number]], account: Account) -> Work:
        """By a count of lots, or by their size. Each lot's share replaces the amounts."""
        (quantity, whole), size = next(iter(amounts.items())), self._columns.get("lot_size")
        sizes: Sequence[Number | None] = [1] * len(whole)
        is_count = wording.mentions(quantity.heading, vocabulary.LOTS) and len(amounts) == 1
        if not is_count:
            if size is None or size == quantity:
                return work
            sizes = self._links.by_job(size, self._read(size))
        counts = [
            int(-(-n // own)) if own and n else 1 for n, own in zip(whole, sizes, strict=True)
        ]
        if max(counts) == 1:
            return work
        if size and not is_count:
            if not self._options.lot_size_column:
                raise DoubtError(
                    f'{size.sheet.place}, column "{size.name}": some orders are larger than this.',
                    Answer("to split them into lots", lot_size_column=flag_name(size)),
                    Answer("to run each whole", ignore=flag_name(size)),
                )
            if len(amounts) > 1:
                raise InputError(f"{size.sheet.place}: lots need one quantity for all stages.")
            table_of(size).use_and_carry(size)
            account["lot sizes"] = size.name
        check_shop_size(table_of(quantity), sum(counts), len(work.stages))
        lots = [(job, lot) for job, count in enumerate(counts) for lot in range(count)]
        amounts[quantity] = [
            min(sizes[j] or whole[j], whole[j] - lot * (sizes[j] or 0)) for j, lot in lots
        ]
        names = [f"{work.jobs[j]}/{lot + 1}" if counts[j] > 1 else work.jobs[j] for j, lot in lots]
        orders = [(work.orders or work.jobs)[job] for job, _ in lots]
        return self._links.repeat(work, [job for job, _ in lots], distinct(names), orders)


def _only_quantity(quantity: Column) -> Column:
    """What was ordered need not be what is still to make."""
    table = table_of(quantity)
    columns = list(filter(holds_values, table.having("quantity")))
    for column in () if table.flagged("quantity") else table.free:
        is_open = wording.mentions(column.heading, vocabulary.OPEN) and (
            wording.mentions(column.heading, vocabulary.KEYWORDS["quantity"])
            or wording.bare(column.heading) in wording.words(vocabulary.OPEN)
        )
        if is_open and holds_values(column) and column.cells != quantity.cells:
            raise DoubtError(
                f'{table.place}: "{column.name}" and "{quantity.name}" give other quantities.',
                *(
                    Answer("to make those", quantity_column=flag_name(c))
                    for c in (column, quantity)
                ),
            )
    return table.only("quantity", columns) or quantity
