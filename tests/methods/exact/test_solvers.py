"""HiGHS and CP-SAT as neighbours: they keep quiet, stop when told, and keep to their cores."""

import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import psutil
import pytest
from ortools.sat.python import cp_model

from hffsbench import solve
from hffsbench.methods.exact import highs
from hffsbench.system.cores import SHARE
from tests.support.instances import generated
from tests.support.programs import has_ended, wait_until


def solvers_of(process):
    return [p for p in process.children() if any("highs_main" in word for word in p.cmdline())]


@contextmanager
def interrupted_when(condition):
    def press():
        wait_until(condition)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_ends_highs_and_the_next_call_works(unaided, four_jobs):
    highs._stop_idle()
    solve(four_jobs, "milp")
    (solver,) = solvers_of(psutil.Process())
    used = solver.cpu_times().user
    with interrupted_when(lambda: solver.cpu_times().user > used + 0.1):
        solve(generated(), "milp", seconds=600)
    assert has_ended(solver)
    assert solve(four_jobs, "milp").lower_bound == 20


def test_ctrl_c_ends_cpsat(unaided, monkeypatch):
    found, threads = threading.Event(), threading.active_count()
    monkeypatch.setattr("hffsbench.methods.exact.cp_sat.improved", lambda _: found.set())
    with interrupted_when(found.is_set):
        solve(generated(jobs=20, stages=2), "cpsat", seconds=600)
    wait_until(lambda: sum(type(t) is threading.Thread for t in threading.enumerate()) < threads)


def test_highs_does_not_outlive_a_parent_that_is_killed():
    script = f"from {highs.__name__} import highs\nwith highs(1): print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        parent.stdout.readline()
        (solver,) = solvers_of(psutil.Process(parent.pid))
        parent.kill()
    wait_until(lambda: has_ended(solver))


def test_highs_is_started_again_if_it_died_while_idle(unaided, four_jobs):
    solve(four_jobs, "milp")
    for solver in solvers_of(psutil.Process()):
        solver.kill()
        wait_until(lambda: has_ended(solver))  # noqa: B023
    assert solve(four_jobs, "milp").lower_bound == 20


def test_a_solvers_log_stays_out_of_standard_output(unaided, four_jobs, monkeypatch, capfd):
    run = cp_model.CpSolver.solve

    def talkative(solver, *arguments):
        solver.parameters.log_search_progress = True
        return run(solver, *arguments)

    monkeypatch.setattr(cp_model.CpSolver, "solve", talkative)
    solve(four_jobs, "cpsat")
    out, err = capfd.readouterr()
    assert (out, "CP-SAT" in err) == ("", True)


def test_cpsat_takes_no_more_threads_than_there_are_cores(unaided, four_jobs, monkeypatch):
    run, workers = cp_model.CpSolver.solve, []

    def counting(solver, *arguments):
        workers.append(solver.parameters.num_workers)
        return run(solver, *arguments)

    monkeypatch.setattr(cp_model.CpSolver, "solve", counting)
    monkeypatch.setenv(SHARE, "1")
    solve(four_jobs, "cpsat", threads=64)
    assert workers == [1]
