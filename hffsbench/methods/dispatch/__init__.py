"""List scheduling: the engine behind every rule, and PRTTa's look-ahead form of it."""
