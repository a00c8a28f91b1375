"""From stored results to tables, statistics and figures."""
