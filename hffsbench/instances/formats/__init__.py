"""The field's file formats. A new one is a function here, and a line in `layouts.py`."""
