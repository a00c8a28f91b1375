"""The Dask task: have a child compute a batch, and pin any crash or hang on the one result."""

import pickle
import signal
import time
from contextlib import suppress

from distributed import get_worker

from hffsbench.errors import InputError
from hffsbench.runner.batch import Reply, Request, rest_of, timed_out
from hffsbench.runner.lanes import operations
from hffsbench.runner.provenance import machine
from hffsbench.runner.solver_process import SolverProcess, borrow, release
from hffsbench.store.records import Outcome

__all__ = ["release", "run_batch"]  # what a client may call on a worker

_POLL_SECONDS = 0.2
_STARTS = 3
_FROM_OUTSIDE = {-signal.SIGKILL, -signal.SIGTERM, -signal.SIGHUP, -signal.SIGINT}


class _DiedError(Exception):
    def __init__(self, code: int, begun: bool) -> None:
        self.code, self.begun = code, begun

    def __str__(self) -> str:
        if self.code >= 0:
            return f"the process ended with exit code {self.code}"
        return f"the process was ended by signal {-self.code} ({signal.strsignal(-self.code)})"


def run_batch(request: bytes) -> bytes:
    """Both ways travel as bytes, which Dask passes on without looking inside."""
    reply = Reply(machine=machine())
    try:
        _compute(pickle.loads(request), reply)
    except InputError as error:
        reply.refusal = f"The worker {get_worker().name} cannot run this job: {error}"
    except InterruptedError:
        pass
    return pickle.dumps(reply)


def _compute(request: Request, reply: Reply) -> None:
    context, batch, one_by_one, cut_off = request
    failed_starts, excused = 0, -1
    while rest := rest_of(batch, len(reply.outcomes)):
        began = time.monotonic()
        try:
            with borrow(context.token) as process:
                return _converse(process, Request(context, rest, one_by_one, cut_off), reply)
        except (TimeoutError, _DiedError) as error:
            failure = error
        if not (rest := rest_of(batch, len(reply.outcomes))):
            return None
        instance_id, slot = rest[0].instance_id, context.slots[rest[0].slots[0]]
        if not isinstance(failure, _DiedError):
            reply.outcomes.append(timed_out(instance_id, slot, context.timeout or 0))
        elif not failure.begun:
            failed_starts += 1
            if failed_starts == _STARTS:
                raise InputError(f"{failure} while loading the methods, {_STARTS} times.")
            continue
        elif not one_by_one:
            one_by_one = True  # to see which result it was
            continue
        elif failure.code in _FROM_OUTSIDE and excused != len(reply.outcomes):
            excused = len(reply.outcomes)  # probably not the method's doing, so once more
            continue
        else:
            outcome = Outcome(instance_id, slot.method_id, slot.seed, "error", message=str(failure))
            reply.outcomes.append(outcome)
        reply.seconds += time.monotonic() - began
        break
    return None


def _converse(process: SolverProcess, request: Request, reply: Reply) -> None:
    context, batch, patience = request.context, request.batch, None
    if context.timeout is not None:
        # The child judges the limit exactly. This allows for generating and checking as well.
        patience = context.timeout + 0.5 + 1e-5 * max(operations(item.source) for item in batch)
    begun = False
    try:
        process.connection.send(request)
        while True:
            match _receive(process, patience if begun else None):
                case "begun":
                    begun = True
                case list(outcomes):
                    reply.outcomes += outcomes
                case float(seconds):
                    reply.seconds += seconds
                    return
                case InputError() as error:
                    raise error
    except (TimeoutError, InterruptedError):
        raise
    except (EOFError, OSError):
        raise _DiedError(process.stop(), begun) from None


def _receive(process: SolverProcess, patience: float | None) -> object:
    since = time.monotonic()
    while not process.connection.poll(_POLL_SECONDS):
        if not process.alive:
            raise EOFError
        if patience is not None and time.monotonic() - since > patience:
            raise TimeoutError
        if _cancelled():
            raise InterruptedError
    return process.connection.recv()


def _cancelled() -> bool:
    """Whether the client has gone. Dask notes that, but cannot stop the task itself."""
    with suppress(KeyError, AttributeError):
        worker = get_worker()
        return bool(worker.state.tasks[worker.get_current_task()].state == "cancelled")
    return False
