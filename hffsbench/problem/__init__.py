"""The problem: instances, schedules, the independent checker and lower bounds."""
