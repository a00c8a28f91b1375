"""Rows among the jobs that are no jobs: they give each stage's machines, or its set-up time."""

from hffsbench.planner.reading import headings, vocabulary
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.table import Table
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.tables.cells import Line, as_text
from hffsbench.tables.sheet import Column, label_of

_NEAR_AN_END = 500
_CAPACITY = headings.words(vocabulary.HEADINGS["capacity"])


def take_stage_rows(table: Table) -> None:
    due = table.find("due")

    def role_of(line: Line, is_aside: bool) -> Role | None:
        label = label_of(line[1]).partition(":")[0]
        if label[-1:].isdigit() or (len(label) < 5 and label.isascii()):
            return None
        role = headings.role_of(label)
        if role in ("release", "time") and headings.unit_of(label):  # as in "Available hours"
            role = "capacity"
        is_bare = not headings.subject(label) or headings.bare(label) in _CAPACITY
        is_bare |= role == "capacity" and due is None and bool(headings.unit_of(label))
        is_no_job = is_aside or is_bare or (due is not None and line[1][due.at] == "")
        has_numbers = any(any(map(str.isdigit, as_text(cell))) for cell in line[1])
        if role == "machines" and (has_numbers or (not is_aside and due and line[1][due.at] == "")):
            return role
        is_row = has_numbers and is_no_job and sum(cell != "" for cell in line[1]) > 1
        if role == "setup" and due and line[1][due.at] != "":
            return None
        return role if role in ("capacity", "setup") and is_row else None

    for lines in (table.above, table.passed_over, table.rows):
        near = {*range(len(lines))[:_NEAR_AN_END], *range(len(lines))[-_NEAR_AN_END:]}
        for at in sorted(near, reverse=True):
            role = role_of(lines[at], lines is not table.rows)
            if role and role not in table.stage_rows:
                table.stage_rows[role] = lines.pop(at)


def demand_jobs(table: Table, job: Column | None) -> None:
    """A first or last row such as "Cost per hour" must not be planned."""
    if job is None or len(table.rows) < 3 or table.flagged("job"):
        return
    names = [as_text(cells[job.at]) for _, cells in table.rows[:50] + table.rows[50:][-50:]]
    wordy = [name for name in names if name and not any(map(str.isdigit, name))]
    due = table.find("due")
    for row in (0, len(table.rows) - 1):
        cells = table.rows[row][1]
        name = as_text(cells[job.at])
        is_dated = due is not None and cells[due.at] != ""
        has_meaning = headings.role_of(name) or headings.unit_of(name)
        stands_out = len(wordy) < min(3, len(names) - 1) or (
            due is not None and " " in name and due.cells.count("") == 1
        )
        if name in wordy and stands_out and has_meaning and not is_dated:
            raise DoubtError(
                f'{job.place(row)}: "{name}" does not look like the other jobs.',
                Answer("if that row is no job", ignore=name),
                Answer("if it is one", job_column=job.name),
            )
