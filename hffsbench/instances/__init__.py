"""The generator and the research formats."""
