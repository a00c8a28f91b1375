"""booktabs tables, in a file that can be compiled alone or given to \\input."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from hffsbench.reporting.table import Cell, Grid, Section, Table

_OPENING = r"""% Compile this file alone, or \input it in a document that loads booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\hffsbenchend{}\else
\documentclass{article}\usepackage{booktabs}\def\hffsbenchend{\end{document}}\begin{document}\fi"""
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho - sigma tau"
)
_ESCAPES = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*`"},  # which could join the command or letter before
    **{chr(0x3B1 + at): f"$\\{name}$" for at, name in enumerate(_GREEK.split()) if name != "-"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''"},
    **{"→": r"$\rightarrow$", "\n": " ", "\t": " "},
}
_PLAIN_ACCENTS = set("\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030c\u0327")  # need no T1 fonts
_WIDTH = 84  # characters that fit the text width of a plain article
_ROWS = 36  # that fit a page


def render(sections: Sequence[Section]) -> str:
    blocks = [_OPENING]
    for section in sections:
        blocks += [f"\\textbf{{{_escape(warning)}}}" for warning in section.warnings]
        for table in section.tables:
            blocks += _floats(table, f" ({section.name})")
        blocks += map(_escape, section.other_notes)
    return "\n\n".join([*blocks, r"\hffsbenchend"]) + "\n"


def _floats(table: Table, origin: str) -> Iterator[str]:
    """LaTeX numbers tables itself, so the paper's number moves to the end of the caption."""
    number, _, rest = table.title.partition(": ")
    title = f"{rest}, as in the paper's {number}" if number.startswith("Table ") else table.title
    parts = list(_split(table.grid()))
    for at, part in enumerate(parts):
        lines = [r"\begin{table}[htbp]", r"\centering\small\setlength{\tabcolsep}{4pt}"]
        lines.append(f"\\caption{{{_escape(title + origin + (', continued' if at else ''))}}}")
        lines += [r"\smallskip", *_tabular(part)]
        if table.notes and at == len(parts) - 1:
            lines.append(rf"\par\smallskip{{\footnotesize {_escape(' '.join(table.notes))}\par}}")
        yield "\n".join([*lines, r"\end{table}"])


def _tabular(grid: Grid) -> Iterator[str]:
    yield f"\\begin{{tabular}}{{{'l' * len(grid.keys)}{'r' * len(grid.columns)}}}"
    yield r"\toprule"
    yield " & ".join(map(_escape, grid.keys + grid.columns)) + r" \\"
    for rows in filter(None, (grid.body, grid.footer)):
        yield r"\midrule"
        for keys, cells in rows:
            yield " & ".join([*map(_escape, keys), *map(_cell, cells)]) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _cell(cell: Cell) -> str:
    text = re.sub(r"^-(?=\d)", "$-$", _escape(cell.text))
    return f"\\textbf{{{text}}}" if cell.best else text


def _split(grid: Grid) -> Iterator[Grid]:
    lines = [grid.keys + grid.columns] + [
        keys + [c.text for c in cells] for keys, cells in grid.body + grid.footer
    ]
    widths = [2 + max(map(len, column)) for column in zip(*lines, strict=True)]
    for part in grid.split(widths[len(grid.keys) :], _WIDTH - sum(widths[: len(grid.keys)])):
        for top in range(0, max(1, len(part.body)), _ROWS):
            last = top + _ROWS >= len(part.body)
            yield part._replace(body=part.body[top : top + _ROWS], footer=part.footer * last)


def _escape(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", text))).replace("--", "-{}-")


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    base, *accents = list(unicodedata.normalize("NFD", character))
    latin = base.isascii() and base.isprintable() and set(accents) <= _PLAIN_ACCENTS
    if (latin and ord(character) < 0x180) or character in "ßæÆœŒøØłŁ–—‘’“”×°€£":
        return character
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdflatex has no glyph for it
