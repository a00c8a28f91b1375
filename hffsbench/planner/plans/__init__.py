"""A schedule in the owner's names and dates: written, drawn, read back and audited."""
