"""A table as it is printed: its header of one or two rows, its data, and the text around them."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

from hffsbench.inputs.results.header import find_header, headings_of
from hffsbench.inputs.results.headings import MEASURES, meaning
from hffsbench.inputs.results.marks import filled, holds_number, is_absent, unmarked
from hffsbench.limits import MAX_LISTING_CELLS
from hffsbench.tables.cells import Cell, Grid, Line, as_text, folded, is_number, refuse_if_large
from hffsbench.tables.sheet import Column, Sheet

_SUMMARY = re.compile(
    r"((grand|overall|total|tot\.|global|group|geo\w*\.?) )?"
    r"(averages?|avg|ave|aver|means?|geomean|(sub)?totals?|sum|overall|m[eé]dia|promedio"
    r"|mittelwert|durchschnitt|summe|gesamt|moyenne|soma|suma|ø|⌀|平均值?)([ .:(].*)?"
    r"|.* (average|avg\.?|mean|total)"
)
_NAME = re.compile(r"\w\S*\d\S*|\d")
_LAST_SUMMARY = re.compile(
    r"(#|no\.? |number of |count|wins?\b|ties|losses|all$|p.value|friedman|wilcoxon"
    r"|(better|equal|worse)\b|\S ?/ ?\S ?/ ?\S$).*"
)
_TALLY = re.compile(r"\d+( ?[/|:–-] ?\d+){1,2}")  # such as wins, ties and losses


class Printed(Sheet):
    """A sheet whose layout follows the habits of papers, not those of planners.

    `expected` are headings that the user has named.
    """

    def __init__(self, grid: Grid, expected: Collection[str] = ()) -> None:
        self.grid, self.place = grid, grid.place
        width = max(len(cells) for _, cells in grid.lines)
        refuse_if_large(width * len(grid.lines), self.place, MAX_LISTING_CELLS)
        lines = [
            (number, cells if len(cells) == width else cells + [""] * (width - len(cells)))
            for number, cells in grid.lines
        ]
        header = find_header(lines, self.place, expected)
        self.above, self.header_row = lines[: header.start], lines[header.start][0]
        top, body = [cells for _, cells in lines[header]], lines[header.stop :]
        if len(blocks := _blocks(top)) > 1:
            body = [(at, cells[own]) for own in blocks for at, cells in body if filled(cells[own])]
            top = [cells[blocks[0]] for cells in top]
        described = headings_of(top)
        self.all_columns = [Column(self, at, text) for at, (text, _) in enumerate(described)]
        self.meanings = [said for _, said in described]
        self.rows: list[Line] = []
        self.passed_over: list[Line] = []  # titles of sections, and footnotes
        self.summaries: list[tuple[str, list[Cell]]] = []  # each with its label
        self._sort(body, top)

    @property
    def title(self) -> str:
        """The sheet's name, and the text above the header."""
        return " ".join([self.grid.name, *_prose(self.above)])

    @property
    def prose(self) -> list[str]:
        """The lines of text above, between and below the rows."""
        return _prose(self.above + self.passed_over)

    def transposed(self) -> "Printed":
        """For a table with a row for each method and a column for each instance."""
        header: list[Cell] = ["instance", *(column.heading for column in self.all_columns[1:])]
        across = zip(header, *(cells for _, cells in self.rows), strict=True)
        lines = [(number, list(cells)) for number, cells in enumerate(across, 1) if filled(cells)]
        turned = Printed(replace(self.grid, place=f"{self.place}, read sideways", lines=lines))
        turned.above = self.above
        turned.passed_over += self.passed_over
        turned.summaries += [(label, []) for label, _ in self.summaries]
        return turned

    def _sort(self, lines: list[Line], top: list[list[Cell]]) -> None:
        header = [[folded(as_text(cell)) for cell in cells] for cells in top]
        starts = {cells[0] for cells in top}
        roles = [said.role for said in self.meanings]
        last = roles.index("instance") if "instance" in roles else 0
        runs = [at for at, role in enumerate(roles) if role == "run"]
        for line in lines:
            _, cells = line
            if cells[0] in starts and [folded(as_text(cell)) for cell in cells] in header:
                continue  # as at the top of each page
            labels = [cells[last]] if cells[last] != "" else cells[: last + 3]
            found = list(filter(_is_summary, labels))
            found += [cells[at] for at in runs if _is_measure(cells[at])]
            if found:
                self.summaries.append((as_text(found[0]), cells))
            elif _is_prose(cells):
                self.passed_over.append(line)
            else:
                self.rows.append(line)
        if "method" not in roles:
            self._drop_foot(last)

    def _drop_foot(self, naming: int) -> None:
        """Labels such as "# best" or "ARPD (%)" only at the foot are unlikely to be instances."""
        methods = [at for at, said in enumerate(self.meanings) if said.method and at != naming]
        while len(self.rows) > 1:
            cells = self.rows[-1][1]
            label = as_text(next(cell for cell in [cells[naming], *cells] if cell != ""))
            tallies = any(_TALLY.fullmatch(as_text(cells[at])) for at in methods)
            sounds_so = tallies or _LAST_SUMMARY.fullmatch(label.casefold())
            counts = sounds_so and not re.search(r"\d", label)
            if not (counts or _is_measure(label) or _sums_up(self.rows, naming, methods)):
                break
            self.summaries.append((label, self.rows.pop()[1]))


def _sums_up(rows: list[Line], naming: int, methods: list[int]) -> bool:
    """Whether the last row, unlike the others, has no numbered name, and is their mean or sum."""
    *above, last = (cells for _, cells in rows)
    if last[naming] != "":
        numbered = [bool(re.search(r"\d", as_text(cells[naming]))) for cells in (*above[-9:], last)]
        if numbered[-1] or not all(numbered[:-1]):
            return False
    try:
        columns = [
            [
                float(as_text(unmarked(cells[at]).number).replace(",", "."))
                for cells in (*above, last)
            ]
            for at in methods
        ]
    except ValueError:
        return False
    return len(above) > 1 and any(
        columns and all(abs(own[-1] - sum(own[:-1]) / count) <= 0.5 for own in columns)
        for count in (1, len(above))
    )


def _blocks(top: list[list[Cell]]) -> list[slice]:
    """A long table may be cut into parts that stand side by side, each under the same header."""
    columns = list(zip(*top, strict=True))
    starts = [at for at, own in enumerate(columns) if any(own) and own == columns[0]]
    if len(starts) < 2:
        return []
    width = max(at for at in range(starts[1]) if any(columns[at])) + 1
    blocks = [slice(start, start + width) for start in starts]
    alike = all(columns[own] == columns[blocks[0]] for own in blocks)
    return blocks if alike and width > 1 and not any(map(any, columns[blocks[-1].stop :])) else []


def _prose(lines: list[Line]) -> list[str]:
    return [" ".join(map(as_text, filled(cells))) for _, cells in lines]


def _is_prose(cells: list[Cell]) -> bool:
    if "" not in cells[:2] and len(cells) > 1 and _NAME.fullmatch(str(cells[0])):
        return False  # as nearly every row
    texts = filled(cells)
    if len(texts) < 2:
        return not any(map(is_number, texts)) or cells[0] != ""
    if cells[0] == "" and all(map(is_absent, texts)):
        return True
    text = as_text(texts[0])
    is_note = bool(re.match(r"[*†‡]|(notes?|source)\b", text, re.IGNORECASE))
    if not is_note and text.count(" ") < 3:
        return False
    values = [cell for cell in texts[1:] if holds_number(cell) or is_absent(cell)]
    # Where spaces separate the columns, each word of a footnote is a cell.
    return not values or (len(values) < len(texts) / 3 and text[0] in "*†‡")


@lru_cache(maxsize=4096)
def _is_summary(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_SUMMARY.fullmatch(cell.strip("*_").casefold()))


def _is_measure(cell: Cell) -> bool:
    if not isinstance(cell, str) or len(cell) < 2 or cell.isdigit():
        return False
    said = meaning(cell)
    return said.role in MEASURES and not said.method and said.run is None
