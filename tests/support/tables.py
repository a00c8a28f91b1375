"""Planners' files from short texts."""

import csv
import json
from pathlib import Path

import openpyxl


def saved(content):
    """A text as CSV, a dict of texts or rows as a workbook, or a tuple's document as JSON."""
    if isinstance(content, dict):
        return Path(workbook(**content))
    path = Path("orders.csv" if isinstance(content, str) else "orders.json")
    path.write_text(content if isinstance(content, str) else json.dumps(content[0]), "utf-8")
    return path


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in _rows(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    book.save("orders.xlsx")
    return "orders.xlsx"


def _rows(text):
    lines = text.splitlines()
    for row in csv.reader(lines, delimiter=";" if ";" in lines[0] else ","):
        yield [int(cell) if cell.removeprefix("-").isdigit() else cell or None for cell in row]
