"""How an engine asks a rule that was compiled apart from it.

numba's own function values take microseconds to pass in, and a whole schedule takes only twenty.
So the engines get an address, and call it by numba's convention, which carries exceptions too.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hffsbench.methods.dispatch.queue import Queue

_QUEUE = types.NamedTuple(
    (types.int64[::1], types.float64[:, ::1], types.float64[::1], *[types.int64] * 3), Queue
)
# The arguments are those of `choice.chooser`'s function, and it answers with a slot and its key.
CHOOSE = types.Tuple((types.int64, types.float64))(types.CPointer(_QUEUE), *[types.int64] * 5)


def address_of(function: Any) -> int:
    """Valid for as long as the compiled function is kept."""
    (compiled,) = function.overloads.values()
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@intrinsic  # type: ignore[untyped-decorator]
def by_reference(_: Any, queue: Any) -> Any:
    """A pointer to a copy on the calling function's stack, which is cheap to pass on."""

    def spill(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return CHOOSE.args[0](_QUEUE), spill


@intrinsic  # type: ignore[untyped-decorator]
def ask(
    _: Any, rule: Any, queue: Any, first: Any, last: Any, waiting: Any, now: Any, load: Any
) -> Any:
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, kinds = context.call_conv, (CHOOSE.return_type, CHOOSE.args)
        callee = builder.inttoptr(arguments[0], convention.get_function_type(*kinds).as_pointer())
        status, answer = convention.call_function(builder, callee, *kinds, arguments[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return answer

    return CHOOSE.return_type(types.int64, *CHOOSE.args), call
