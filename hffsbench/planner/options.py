"""What a user can say about a spreadsheet: as flags, in a job's [read], or to `read`."""

import re
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

from hffsbench.errors import InputError, suggest
from hffsbench.limits import MAX_MACHINES
from hffsbench.problem.objectives import ObjectiveName
from hffsbench.system.notes import counted


def _option(help_text: str, default: Any = None) -> Any:
    return field(default=default, metadata={"help": help_text})


@dataclass(frozen=True)
class ReadOptions:
    objective: ObjectiveName | None = _option("What to minimise. [default: tardiness]")
    layout: str | None = _option("A research file's format, where its shape fits several.")
    machines: str | None = _option("Machines per stage, in order: 2,3,1.")
    start: str | None = _option("When the plan begins, for calendar dates: 2027-03-01T08:00.")
    unit: Literal["seconds", "minutes", "hours", "days", "weeks"] | None = _option(
        "The unit of the processing times, for calendar dates."
    )
    date_order: Literal["dmy", "mdy"] | None = _option("How to read 03/04/2027.")
    decimal: Literal["point", "comma"] | None = _option("The decimal mark, to read 1,250.")
    encoding: str | None = _option("The text encoding, such as cp1250.")
    sheet: str | None = _option("The sheet of a workbook that holds the times.")
    job_data: str | None = _option("The file or sheet with a long table's due dates.")
    job_column: str | None = _option("The column that names the jobs.")
    stage_column: tuple[str, ...] = _option("Each stage's column, or a long table's one.", ())
    time_column: str | None = _option("A long table's column of processing times.")
    due_column: str | None = _option("The column of due dates.")
    release_column: str | None = _option("The column of release dates.")
    weight_column: str | None = _option("The column of weights.")
    ignore: tuple[str, ...] = _option("A column to pass over. Repeatable.", ())
    due: str | None = _option("The due date of every job that has none.")
    empty: Literal["zero"] | None = _option("Read an empty time as zero.")
    repeats: Literal["keep"] | None = _option("Read rows of one name as separate jobs.")

    @classmethod
    def of(cls, **given: object) -> "ReadOptions":
        """From loosely typed values, such as `machines=[2, 3, 1]` or a `datetime` as the start."""
        known = {option.name: option for option in fields(cls)}
        values: dict[str, Any] = {}
        for name, value in given.items():
            if name not in known:
                raise InputError(f'Unknown reading option "{name}". {suggest(name, known)}')
            if value is None or value == []:
                continue
            parts = tuple(map(str, value if isinstance(value, list | tuple) else [value]))
            values[name] = parts if known[name].default == () else ",".join(parts)
            if (allowed := choices(name)) and values[name] not in allowed:
                raise InputError(f'{name} cannot be "{value}". {suggest(values[name], allowed)}')
        return cls(**values)

    def machine_counts(self, stages: int, place: str) -> list[int]:
        words = re.split(r"[,;\s]+", str(self.machines).strip())
        if not all(re.fullmatch("[0-9]{1,9}", w) and 1 <= int(w) <= MAX_MACHINES for w in words):
            raise InputError(
                f"--machines {self.machines}: give each stage 1 to {MAX_MACHINES:,} machines, "
                "as in 2,3,1."
            )
        if len(words) != stages:
            raise InputError(
                f"{place} has {counted(stages, 'stage')}, and --machines has "
                f"{counted(len(words), 'count')}. Give one for each stage."
            )
        return list(map(int, words))


def choices(name: str) -> tuple[str, ...]:
    """The words that an option may take, if it is limited to some."""
    first = get_args(ReadOptions.__annotations__[name])[0]
    return get_args(first)
