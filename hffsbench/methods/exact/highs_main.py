"""The program in which HiGHS runs. It needs nothing of hffsbench, and is started by its path."""

import os
import signal
import sys
import threading
from multiprocessing.connection import Connection

_IDLE_SECONDS = 60  # after which it ends by itself


def serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C ends
    threading.Thread(target=_die_with_parent, daemon=True).start()
    from scipy import optimize, sparse

    while connection.poll(_IDLE_SECONDS):
        if (request := connection.recv()) is None:
            connection.send("ready")
            continue
        (cost, integral, bounds, entries, limits), options = request
        matrix = sparse.csr_array(entries, shape=(len(limits[0]), len(cost)))
        answer = optimize.milp(
            cost,
            integrality=integral,
            bounds=optimize.Bounds(*bounds),
            constraints=optimize.LinearConstraint(matrix, *limits),
            options=options,
        )
        connection.send((answer.x, answer.get("mip_dual_bound")))


def _die_with_parent() -> None:
    """Standard input is a pipe that only the parent holds, and that closes however it ends."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
