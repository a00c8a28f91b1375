"""The public evaluator: a job order, or an order for each stage, as a value or a schedule."""
