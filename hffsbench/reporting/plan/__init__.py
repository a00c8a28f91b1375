"""One shop's schedule for its planner: a summary, files, a Gantt chart and an audit."""
