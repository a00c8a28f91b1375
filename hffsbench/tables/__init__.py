"""Cells from CSV, XLSX and JSON: encodings, numbers and dates. It knows no scheduling."""
