"""The results database. It knows nothing of scheduling."""
