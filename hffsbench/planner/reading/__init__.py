"""Understanding a table of orders as a shop."""
