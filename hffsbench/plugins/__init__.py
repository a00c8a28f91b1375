"""Users' own methods, in a form that any worker can load and that a hash identifies."""
