"""Cells from CSV, XLSX, JSON and Markdown: encodings, numbers and dates. It knows no scheduling."""
