"""How an engine calls a rule that was compiled apart from it.

numba's own function values take microseconds to pass in, and a whole schedule takes only twenty.
So the engines get an address, and call it by numba's convention, which carries exceptions too.
Under NUMBA_DISABLE_JIT they get the function itself.
"""

from typing import Any

from numba import config, typeof, types
from numba.core import cgutils
from numba.extending import intrinsic

from hffsbench.methods.dispatch.queue import Moment, Queue

_QUEUE = types.NamedTuple(
    (types.float64[:, ::1], types.float64[::1], *[types.int64] * 4, types.float64), Queue
)
_REFERENCE = types.CPointer(_QUEUE)
# The signatures of the functions that `choice` makes.
CHOOSE = typeof((0, 0, 0.0))(_REFERENCE, types.int64, types.int64, typeof(Moment(0.0, 0, 0.0, 0)))
PREPARE = types.none(_REFERENCE, types.int64)


def address_of(function: Any) -> int:
    """Valid for as long as the compiled function is kept."""
    (compiled,) = function.overloads.values()
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _by_reference(_: Any, queue: Any) -> Any:
    """A pointer to a copy on the calling function's stack, which is cheap to pass on."""

    def spill(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _REFERENCE(_QUEUE), spill


def _call(callee: Any) -> Any:
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, kinds = context.call_conv, (callee.return_type, callee.args)
        code = builder.inttoptr(arguments[0], convention.get_function_type(*kinds).as_pointer())
        status, answer = convention.call_function(builder, code, *kinds, arguments[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return answer

    return callee.return_type(types.int64, *callee.args), call


def _ask(_: Any, choose: Any, reference: Any, first: Any, last: Any, moment: Any) -> Any:
    return _call(CHOOSE)


def _have_prepared(_: Any, prepare: Any, reference: Any, count: Any) -> Any:
    return _call(PREPARE)


def _call_directly(function: Any, *arguments: Any) -> Any:
    return function(*arguments)


by_reference: Any = (lambda queue: [queue]) if config.DISABLE_JIT else intrinsic(_by_reference)
ask: Any = _call_directly if config.DISABLE_JIT else intrinsic(_ask)
have_prepared: Any = _call_directly if config.DISABLE_JIT else intrinsic(_have_prepared)


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def first_of(_: Any, settings: Any, count: Any) -> Any:
    """A constant number of an array's entries, as a tuple. numba's own version leaves a loop."""
    kind = types.Tuple([types.float64] * count.literal_value)

    def load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(settings)(context, builder, arguments[0]).data
        entries = [builder.load(cgutils.gep(builder, data, at)) for at in range(len(kind))]
        return context.make_tuple(builder, kind, entries)

    return kind(settings, count), load
