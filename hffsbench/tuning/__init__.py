"""Finding the best parameters of a method."""
