"""What a user can say about a spreadsheet: as flags, in a job's [read], or to `read`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, get_args

from hffsbench.errors import InputError, suggest
from hffsbench.limits import MAX_MACHINES
from hffsbench.planner.settings import load_settings
from hffsbench.problem.objectives import ObjectiveName
from hffsbench.system.notes import counted


def _option(help_text: str, default: Any = None) -> Any:
    return field(default=default, metadata={"help": help_text})


@dataclass(frozen=True)
class ReadOptions:
    objective: ObjectiveName | None = _option("What to minimise. [default: tardiness]")
    layout: str | None = _option("A research file's format, where its shape fits several.")
    settings: str | None = _option("A file from --save-settings. Flags override it.")
    machines: str | None = _option("Machines per stage: 2,3,1 in order, or cut=2,paint=3.")
    default_machines: str | None = _option("The same, for stages of which the file says nothing.")
    start: str | None = _option("When the plan begins, for calendar dates: 2027-03-01T08:00.")
    unit: Literal["seconds", "minutes", "hours", "days", "weeks"] | None = _option(
        "The unit to plan in, and of every time that states none."
    )
    hours: str | None = _option('The working hours: "Mon-Fri 08:00-12:00,13:00-17:00; Sat 8-12".')
    holiday: tuple[str, ...] = _option("A day without work: 2027-03-26. Repeatable.", ())
    due: str | None = _option("The due date of every job that has none.")
    due_at: str | None = _option("The time of day of a due date that has none: 17:00.")
    due_as: Literal["dates", "elapsed"] | None = _option("How to read a due 14:30 or 46447.")
    date_order: Literal["dmy", "mdy"] | None = _option("How to read 03/04/2027.")
    decimal: Literal["point", "comma"] | None = _option("The decimal mark, to read 1,250.")
    encoding: str | None = _option("The text encoding, such as cp1250.")
    sheet: str | None = _option("The sheet of a workbook that holds the times.")
    header: str | None = _option("The number of the header's row, or none.")
    hidden: Literal["keep"] | None = _option("Read a workbook's hidden rows too.")
    finished: Literal["skip", "keep"] | None = _option(
        "What to do with rows that are done, or struck through."
    )
    across: Literal["stages", "machines", "steps", "jobs"] | None = _option(
        "What the columns of times stand for."
    )
    job_data: str | None = _option("The file or sheet with the jobs' due dates and other data.")
    routes: str | None = _option("The file or sheet with the jobs' routes.")
    setups: str | None = _option("The file or sheet with set-up times between families.")
    job_column: str | None = _option("The column that names the jobs.")
    order_column: str | None = _option("The column that names the order of each lot.")
    stage_column: tuple[str, ...] = _option("Each stage's column, or a long table's one.", ())
    machine_column: tuple[str, ...] = _option("A column of allowed machines, or COLUMN=STAGE.", ())
    sequence_column: str | None = _option("A long table's column that orders a job's rows.")
    time_column: str | None = _option("A long table's column of processing times.")
    setup_column: tuple[str, ...] = _option("A column of set-up times, or COLUMN=STAGE.", ())
    family_column: str | None = _option("The column of the jobs' set-up families.")
    lot_size_column: str | None = _option("The column of the most pieces in one lot.")
    quantity_column: str | None = _option("The column of quantities, for times per piece.")
    due_column: str | None = _option("The column of due dates.")
    release_column: str | None = _option("The column of release dates.")
    weight_column: str | None = _option("The column of weights, as numbers or as words.")
    rank_column: str | None = _option("The column of priorities, where 1 is the most urgent.")
    priorities: str | None = _option("The weight of each priority: rush=5,normal=1.")
    ignore: tuple[str, ...] = _option("A column, row, sheet or key to pass over. Repeatable.", ())
    empty: Literal["zero", "skip"] | None = _option("Read an empty time as zero, or as no visit.")
    repeats: Literal["keep", "lots"] | None = _option(
        "Read rows of one name as separate jobs, or as lots of one order."
    )
    several_times: Literal["machines", "sum", "pair"] | None = _option(
        'How to read a time like "15; 10".'
    )
    row_order: Literal["route", "any"] | None = _option(
        "Whether a long table's rows are in the order of each job's route."
    )
    setup_stage: tuple[str, ...] = _option("A stage that the sheet of set-ups is for.", ())
    setup_when: Literal["always", "change"] | None = _option(
        "Whether a column's set-up comes before every job, or at a change of family."
    )
    setup_start: Literal["arrival", "early"] | None = _option("Whether a set-up waits for its job.")

    @classmethod
    def of(cls, **given: object) -> "ReadOptions":
        """From loosely typed values, such as `machines=[2, 3, 1]` or a `datetime` as the start."""
        known = {option.name: option for option in fields(cls)}
        values: dict[str, Any] = {}
        for name, value in given.items():
            if name not in known:
                raise InputError(f'Unknown reading option "{name}". {suggest(name, known)}')
            if hasattr(value, "tolist"):  # from NumPy
                value = str(value) if "datetime" in type(value).__name__ else value.tolist()
            if value is None or value in ([], ()):
                continue
            if isinstance(value, Mapping):
                value = [f"{key}={count}" for key, count in value.items()]
            parts = tuple(map(str, value if isinstance(value, list | tuple) else [value]))
            values[name] = parts if known[name].default == () else ",".join(parts)
            if (allowed := choices(name)) and values[name] not in allowed:
                raise InputError(f'{name} cannot be "{value}". {suggest(values[name], allowed)}')
        if path := values.get("settings"):
            saved = load_settings(path)
            try:
                values = cls.of(**saved | {"settings": None}).given() | values
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        return cls(**values)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value not in (None, ())}

    def extended(self, more: Mapping[str, str | Sequence[str]]) -> "ReadOptions":
        """As if these flags were added: a repeatable one keeps what it had."""
        values: dict[str, Any] = {}
        for name, value in more.items():
            added = [value] if isinstance(value, str) else value
            had = getattr(self, name)
            values[name] = (*dict.fromkeys([*had, *added]),) if isinstance(had, tuple) else value
        return replace(self, **values)

    def machine_counts(self, stages: int, place: str) -> list[int]:
        words = re.split(r"[,;\s]+", str(self.machines).strip())
        counts = list(map(self.machine_count, words))
        if len(words) != stages:
            raise InputError(
                f"{place} has {counted(stages, 'stage')}, and --machines has "
                f"{counted(len(words), 'count')}. Give one for each stage."
            )
        return counts

    def machine_count(self, word: str) -> int:
        if not (re.fullmatch("[0-9]{1,9}", word) and 1 <= int(word) <= MAX_MACHINES):
            raise InputError(
                f"--machines {self.machines}: give each stage 1 to {MAX_MACHINES:,} machines, "
                "as in 2,3,1."
            )
        return int(word)


def choices(name: str) -> tuple[str, ...]:
    """The words that an option may take, if it is limited to some."""
    first = get_args(ReadOptions.__annotations__[name])[0]
    return get_args(first)
