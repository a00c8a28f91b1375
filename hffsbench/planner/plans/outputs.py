"""The files that `solve` writes: each whole or not at all, and never over an input."""

import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from hffsbench.errors import InputError
from hffsbench.planner.plans.timetable import Timetable
from hffsbench.problem.instance import Instance
from hffsbench.system.files import write_whole
from hffsbench.system.notes import note
from hffsbench.tables.writing import csv_text

_PLANS, _CHARTS = (".csv", ".xlsx", ".json"), (".png", ".svg", ".pdf", ".html")
_MOST_SHEET_ROWS = 1_048_575
_MOST_BARS, _MOST_LANES = 20_000, 400


class Outputs:
    """Checks the paths at once, so that a slip does not cost the time of a search."""

    def __init__(
        self, plan: Path | None, chart: Path | None, inputs: Sequence[Path], instance: Instance
    ) -> None:
        self._plan, self._chart = plan, chart
        for path, flag, kinds in ((plan, "--out", _PLANS), (chart, "--gantt", _CHARTS)):
            if path and path.exists() and any(i.exists() and path.samefile(i) for i in inputs):
                raise InputError(f"{flag} {path} would overwrite the input. Choose another name.")
            if path and path.suffix.lower() not in kinds:
                raise InputError(f"{flag} {path}: end the name in one of {', '.join(kinds)}.")
        operations = instance.jobs * instance.stages
        if plan and plan.suffix.lower() == ".xlsx" and operations > _MOST_SHEET_ROWS:
            raise InputError(f"{operations:,} operations are more rows than a sheet has. Use .csv.")
        lanes = instance.machines.clip(max=instance.jobs).sum()
        if chart and (operations > _MOST_BARS or lanes > _MOST_LANES):
            raise InputError(
                f"A Gantt chart shows at most {_MOST_BARS:,} operations on {_MOST_LANES} machines, "
                f"and this shop has {operations:,} on {lanes:,}. Use --out."
            )

    def write(self, timetable: Timetable) -> None:
        contents = {}
        if self._plan:
            contents[self._plan] = _plan_file(timetable, self._plan.suffix.lower())
        if self._chart:
            from hffsbench.planner.plans.gantt import gantt

            contents[self._chart] = gantt(timetable, self._chart.suffix.lower()[1:])
        for path, content in contents.items():
            write_whole(path, content)
            note(f"Wrote {path}.")


def _plan_file(timetable: Timetable, kind: str) -> bytes | str:
    if kind == ".json":
        return timetable.as_json() + "\n"
    if kind == ".xlsx":
        return _workbook({"Plan": timetable.operations(), "Jobs": timetable.jobs()})
    text = csv_text(_with_header(timetable.operations()))
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel garbles accents


def _with_header(records: Iterable[dict[str, Any]]) -> Iterable[list[Any]]:
    for at, record in enumerate(records):
        if at == 0:
            yield list(record)
        yield list(record.values())


def _workbook(sheets: dict[str, Iterable[dict[str, Any]]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    book = Workbook(write_only=True)
    for name, records in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for letter in "ABCDEFG":
            sheet.column_dimensions[letter].width = 19

        def cell(value: Any, heading: bool, sheet: Any = sheet) -> Any:
            if not isinstance(value, str):
                return value
            text = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", " ", value))
            text.data_type = "s"  # or =SUM(A1) would be a formula
            if heading:
                text.font = Font(bold=True)
            return text

        for at, row in enumerate(_with_header(records)):
            sheet.append([cell(value, heading=at == 0) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
