"""A renderer for each format. Every one has `render(sections)`, and keeps users' text as text."""
