"""Declarations."""

METHODS = ()
