"""The tables of a planner's file, and those of the files that belong with it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hffsbench.errors import InputError, suggest
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings
from hffsbench.planner.reading.blocks import blocks, has_jobs_across, turned
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.evidence import holds_work
from hffsbench.planner.reading.json_tables import json_tables
from hffsbench.planner.reading.step_labels import with_jobs_apart
from hffsbench.planner.reading.table import FLAGS, Table, flagged_names
from hffsbench.system.files import user_path
from hffsbench.tables.cells import Cell, Grid, as_text, label_of, plain
from hffsbench.tables.files import File, on_disk
from hffsbench.tables.grids import read_grids
from hffsbench.tables.header import counts_up, is_value

_MOST_NEIGHBOURS = 20


class Book:
    def __init__(self, file: File, data: bytes, options: ReadOptions) -> None:
        self.place, self._file, self._options = str(file.path), file, options
        self._paths: dict[Table, Path] = {}
        grids = self._grids(data, self.place)
        if not grids:
            raise InputError(f"{self.place} is empty.")
        self._chosen = self._sheet(grids)
        unwanted = set(map(plain, options.ignore)) - {""}
        self.ignored = [grid.name for grid in grids if plain(grid.name) in unwanted]
        grids = [grid for grid in grids if grid.name not in self.ignored] or grids
        self._own = [table for grid in grids for table in self._tables(grid, own=True)]
        self.named: dict[str, list[Table]] = {
            flag: self._named(name, flag)
            for flag in ("job_data", "routes", "setups")
            if (name := getattr(options, flag))
        }
        self.tables = list(dict.fromkeys([*self._own, *self._paths]))

    @property
    def candidates(self) -> list[Table]:
        """Those that may hold the times."""
        named = [table for tables in self.named.values() for table in tables]
        own = [table for table in self._own if table not in named] or self._own
        return [t for t in own if self._chosen and t.place == self._chosen.place] or own

    def neighbours(self) -> list[Table]:
        """The tables of the other files in its folder, if those are few. Other shops stay out."""
        suffix, known = self._file.path.suffix.lower(), {p.resolve() for p in self._paths.values()}
        files = [file for file in self._file.neighbours() if file.path.suffix.lower() == suffix]
        found: list[Table] = []
        for file in files if len(files) <= _MOST_NEIGHBOURS else ():
            if file.path.resolve() not in known:
                with suppress(InputError):
                    tables = self._load(file)
                    found += () if any(map(holds_work, tables)) else tables
        return found

    def paths(self) -> list[Path]:
        """The other files that were drawn on."""
        used = (path for table, path in self._paths.items() if table.used or table.explained)
        return list(dict.fromkeys(used))

    def check_flags(self, main: Table) -> None:
        """A flag that names nothing must not be taken for obeyed."""
        tables = [*self._own, *self._paths]
        for flag, name in flagged_names(self._options):
            among = [main] if FLAGS[flag] in ("stage", "time") else tables
            if not any(table.matching(name) for table in among):
                main.named(name, f"--{flag.replace('_', '-')}-column")
        rows = (cells for table in tables for _, cells in table.left_out.get("--ignore", ()))
        known = {plain(name) for name in (*self.ignored, *map(label_of, rows))}
        for name in () if self._options.settings else self._options.ignore:
            if plain(name) not in known and not any(table.matching(name) for table in tables):
                main.named(name, "--ignore")

    def _grids(self, data: bytes, place: str) -> list[Grid]:
        named = {plain(name) for _, name in flagged_names(self._options)}
        grids = read_grids(
            data,
            place,
            self._options.encoding,
            is_heading=lambda text: plain(text) in named or headings.is_heading(text),
            from_json=json_tables,
        )
        return [grid for grid in grids if grid.lines]

    def _sheet(self, grids: list[Grid]) -> Grid | None:
        wanted, names = self._options.sheet, [grid.name for grid in grids]
        if wanted is None or not any(names):
            return None
        for grid in sorted(grids, key=lambda grid: grid.name != wanted):
            if plain(grid.name) == plain(wanted):
                return grid
        raise InputError(f'{self.place} has no sheet "{wanted}". {suggest(wanted, names)}')

    def _tables(self, grid: Grid, own: bool) -> Iterator[Table]:
        options = self._options
        header = options.header if own and self._chosen in (None, grid) else None
        if header is not None:
            made = [self._with_header(grid, header)]
        else:
            made = [Table(block, options) for block in blocks(grid)]
        unwanted = set(map(plain, options.ignore)) - {""}
        for table in made:
            is_asked = own and options.across == "jobs" and table is made[0]
            if is_asked or (options.across in (None, "jobs") and has_jobs_across(table)):
                table = Table(turned(table), options, header_at=0)
            elif header is None and table is made[0] and (apart := with_jobs_apart(table)):
                table = Table(apart, options, header_at=len(table.above))
            if table is not made[0] and plain(table.grid.name) in unwanted:
                continue
            if hidden := not options.hidden and table.grid.hidden_rows:
                table.left_out["hidden"] = [line for line in table.rows if line[0] in hidden]
                table.rows = [line for line in table.rows if line[0] not in hidden]
            if names := {name for name in options.ignore if not table.matching(name)}:
                table.left_out["--ignore"] = table.take_rows(lambda c: label_of(c) in names)
            yield table

    def _with_header(self, grid: Grid, header: str) -> Table:
        numbers = [str(number) for number, _ in grid.lines]
        if header.lower() == "none":
            width = max(len(cells) for _, cells in grid.lines)
            blank: list[Cell] = [""] * width
            return Table(replace(grid, lines=[(0, blank), *grid.lines]), self._options, 0)
        if header not in numbers:
            raise InputError(
                f"--header {header}: give the number of a row of {grid.place}, or none."
            )
        return Table(grid, self._options, numbers.index(header))

    def _named(self, name: str, flag: str) -> list[Table]:
        """A sheet of this file, or else another file, which may lie beside it."""
        if sheets := [table for table in self._own if plain(table.grid.name) == plain(name) != ""]:
            return sheets
        path = user_path(name)
        beside = (
            [] if path.is_file() else [n for n in self._file.neighbours() if n.path.name == name]
        )
        if not (tables := self._load(beside[0] if beside else on_disk(path))):
            raise InputError(f"--{flag.replace('_', '-')} {name} is empty.")
        return tables

    def _load(self, file: File) -> list[Table]:
        grids = self._grids(file.read(), str(file.path))
        named = (replace(grid, name=grid.name or file.path.stem) for grid in grids)
        tables = [table for grid in named for table in self._tables(grid, own=False)]
        self._paths |= dict.fromkeys(tables, file.path)
        return tables


def demand_header(table: Table, options: ReadOptions) -> None:
    """A first row of numbers may be a job's times, or name the stages."""
    if options.header is None and _is_no_table(table):
        raise InputError(
            f"{table.place}, row {table.header_row} is a sentence or a line of a program, and no "
            "header. Put the jobs in a table, such as the one that `hffsbench template` writes."
        )
    filled = [cell for cell in table.header if cell != ""]
    values = list(filter(is_value, filled))
    if options.header is not None or 2 * len(values) < len(filled) or not values:
        return
    known = [text for text in map(as_text, filled) if headings.is_heading(text)]
    if any(len(text) > 2 for text in known) or table.flagged("job") or table.grid.turned:
        return
    if not (counts_up(filled) and (known or table.header[0] == "")):
        raise DoubtError(
            f"{table.place}, row {table.header_row} holds numbers, so the table may have no "
            "header. Add a row of headings, such as job, cut, paint and due.",
            Answer("if every row is a job (the columns are then A, B, C …)", header="none"),
            Answer("if that row names the columns", header=str(table.header_row)),
        )


def _is_no_table(table: Table) -> bool:
    """Whether the header assigns to a name, or has the same words and numbers as every row."""
    header = list(map(as_text, table.header))
    if re.match(r"\w+(\[.*\])? ?(:?=|<-) ?[\[{(\d]|param\b.*:=", " ".join(header)):
        return True
    below = [list(map(as_text, cells)) for _, cells in table.rows[:20]]
    columns = [own for own in zip(header, *below, strict=True) if own[0]]
    forms = ({re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", t)) for t in own} for own in columns)
    has_phrase = any(len(set(own)) == 1 and headings.is_heading(own[0]) for own in columns)
    has_digits = any(map(str.isdigit, "".join(header)))
    return len(below) > 1 and has_phrase and has_digits and all(len(f) == 1 for f in [*forms][:3])
