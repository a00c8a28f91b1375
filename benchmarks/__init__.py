"""Measurements of speed, memory and quality. Each module runs as `make bench-NAME`."""
