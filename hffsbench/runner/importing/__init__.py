"""Storing results that were computed elsewhere: as an experiment, or into one."""
