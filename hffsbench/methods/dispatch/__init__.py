"""List scheduling: the engine behind every rule. It knows no rule by name.

A rule is compiled into one small function, which chooses from a queue (`choice`). The loops around
it, for the paper's kind of shop (`line`) and for any other (`any_shop`), call it by its address, so
they are compiled once for all rules.
"""
