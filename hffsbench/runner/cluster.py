"""A Dask client on a local, an existing or a SLURM cluster."""

import logging
import ssl
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask.config
from distributed import Client, LocalCluster, Security

from hffsbench.errors import InputError
from hffsbench.runner.job import Cluster
from hffsbench.runner.slurm import slurm_cluster
from hffsbench.system.notes import note

CONNECT_SECONDS = 5
_CONNECT_TRIES = 3
# Without these, Dask serves its pages on every interface, on a fixed port.
_LOOPBACK_PAGES = "127.0.0.1:0"
_OWN_CA = "distributed.comm.tls.ca-file"  # set where Dask's own configuration has the keys
_QUIET_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.admin.large-graph-warning-threshold": "1GB",
}


class Link:
    """The way to a cluster, and the client that is connected to it at present."""

    def __init__(self, target: Any, address: str, security: Security | None, advice: str) -> None:
        self._target, self._security = target, security
        self.address = address
        self.advice = advice  # for when it has no workers
        self.client = self._connect()

    def reconnect(self) -> None:
        note(f"Lost the scheduler at {self.address}. Trying to reach it again.")
        self.close()
        self.client = self._connect()

    def close(self) -> None:
        with suppress(Exception):
            self.client.close(timeout=2)

    def _connect(self) -> Client:
        for attempt in range(_CONNECT_TRIES):
            try:
                return Client(
                    self._target,
                    security=self._security,
                    timeout=CONNECT_SECONDS,
                    set_as_default=False,
                )
            except (OSError, TimeoutError) as error:
                cause = error.__cause__ or error
                if "SSL" in repr(cause) or "TLS" in repr(cause):
                    break
                time.sleep(attempt / 2)
            except (ValueError, TypeError, RuntimeError) as error:
                cause = error
                break
        reason = str(cause).rpartition(">: ")[2]
        raise InputError(
            f"Cannot reach the Dask scheduler at {self.address} ({reason}). "
            "Check that it is up, its address and its TLS files. A run resumes where it stopped."
        )


@contextmanager
def connect(cluster: Cluster, local_workers: int) -> Iterator[Link]:
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        security = _security(cluster)
        if address := cluster.scheduler:
            address = address if "://" in address else f"{'tls' if security else 'tcp'}://{address}"
            if address.startswith("tls://") and not (security or dask.config.get(_OWN_CA, None)):
                raise InputError(f"{address} needs --tls-ca, --tls-cert and --tls-key.")
            link = Link(address, address, security, f"Start one with: dask worker {address}")
        elif cluster.slurm:
            slurm = stack.enter_context(slurm_cluster(cluster.slurm, security, _LOOPBACK_PAGES))
            advice = (
                f"See squeue for the SLURM jobs, and their logs in {cluster.slurm.log_directory}."
            )
            link = Link(slurm, slurm.scheduler_address, slurm.security, advice)
        else:
            local = stack.enter_context(_local(local_workers))
            link = Link(local, local.scheduler_address, None, "")
        stack.callback(link.close)
        yield link


def _local(workers: int) -> LocalCluster:
    """Each thread feeds a child process, so Dask itself can stay in this one and start at once."""
    return LocalCluster(
        n_workers=1,
        threads_per_worker=workers,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        memory_limit=0,
        silence_logs=logging.CRITICAL,
        dashboard_address=_LOOPBACK_PAGES,
        worker_dashboard_address=_LOOPBACK_PAGES,
        scheduler_kwargs={"dashboard": False},
    )


def _security(cluster: Cluster) -> Security | None:
    ca, cert, key = cluster.tls_ca, cluster.tls_cert, cluster.tls_key
    if not (ca or cert or key):
        return None
    if not (ca and cert):
        raise InputError(
            "TLS needs --tls-ca and --tls-cert, and --tls-key unless that holds the key."
        )
    try:
        ssl.create_default_context(cafile=ca).load_cert_chain(cert, key)
    except OSError as error:
        files = ", ".join(filter(None, (ca, cert, key)))
        raise InputError(f"Cannot use the TLS files {files}: {error.strerror}.") from None
    roles = ("client", "scheduler", "worker")
    files_by_role = {
        f"tls_{role}_{kind}": file
        for role in roles
        for kind, file in (("cert", cert), ("key", key))
    }
    return Security(require_encryption=True, tls_ca_file=ca, **files_by_role)


@contextmanager
def _quiet() -> Iterator[None]:
    """What goes wrong reaches the user as one message of ours, not as Dask's tracebacks."""
    loggers = [
        logging.getLogger(name) for name in ("distributed", "tornado", "asyncio", "dask_jobqueue")
    ]
    loggers += [
        logging.getLogger(f"distributed.{name}") for name in ("client", "scheduler", "worker")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set(_QUIET_SETTINGS), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
