"""A rule as the engines take it: the address of its compiled choice, and its traits."""

from functools import cache
from typing import Any, NamedTuple

from hffsbench.methods.definition import Method
from hffsbench.methods.dispatch import queue
from hffsbench.methods.dispatch.calling import CHOOSE, address_of
from hffsbench.methods.dispatch.choice import chooser
from hffsbench.methods.dispatch.reads import fields_read
from hffsbench.methods.dispatch.user_keys import compile_key
from hffsbench.system.compiling import cached, inlined, lean


class CompiledRule(NamedTuple):
    address: int
    traits: int
    code: Any  # keeps the address valid


@cache
def compiled_rule(rule: Method, weighted: bool) -> CompiledRule:
    """Without `weighted`, one of our rules is compiled for weights of 1."""
    if not (weighted or rule.built_in):
        return compiled_rule(rule, True)  # a user's rule sees the true weights, equal or not
    read = fields_read(rule.function)
    traits = (
        queue.READS_WEIGHT * (weighted and bool(read & {"weight", "lightness"}))
        | queue.READS_LOG * ("log_time" in read)
        | queue.LOOKS_AHEAD * rule.lookahead
        | queue.TRUSTED * rule.built_in
    )
    if rule.built_in:
        key, floor = inlined(rule.function), rule.floor and inlined(rule.floor)
    else:
        key, floor = compile_key(rule)
    choose = chooser(rule.name, key, floor, len(rule.defaults), traits)
    choose.__qualname__ = f"{rule.name}_{traits}"
    code: Any = lean(choose)
    if rule.built_in:  # no hash could cover everything that a user's code reads
        cached(code, __name__, rule.function.__module__)
    code.compile(CHOOSE)
    return CompiledRule(address_of(code), traits, code)
