"""Compiling the kernels of a proof, before its clock starts."""

from functools import cache

import numpy as np

from hffsbench.methods.exact.market import Market, has_prices
from hffsbench.methods.exact.reduction import reduced
from hffsbench.methods.exact.tree import Tree, has_tree
from hffsbench.methods.search.searchers import compile_for
from hffsbench.problem.instance import Instance


def compile_proof(instance: Instance) -> None:
    compile_for(instance)
    if has_tree(instance):
        compile_tree(instance.plain)
    if has_prices(instance):
        _compile_prices()


@cache
def compile_tree(plain: bool) -> None:
    instance = Instance([[1], [2]], [1], [0, 0], order=[0, int(plain)])
    Tree(instance, reduced(instance)).explore(9, 9)


@cache
def _compile_prices() -> None:
    market = Market(reduced(Instance([[1], [2]], [1], [0, 0])), np.arange(2), 1000)
    market.improve(4, 1)
    market.check()
