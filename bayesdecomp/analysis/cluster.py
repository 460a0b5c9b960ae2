"""Dask: running blocks on a cluster's workers."""

from __future__ import annotations

import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from bayesdecomp._version import __version__
from bayesdecomp.analysis.intervals import Work
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.errors import OptionError

if TYPE_CHECKING:
    from bayesdecomp.analysis.blocks import Runner

_WAIT_SECONDS = 30


def is_partitioned(data: object) -> bool:
    """Tell whether this is a Dask DataFrame, without importing Dask."""
    module = sys.modules.get("dask.dataframe")
    return module is not None and isinstance(data, module.DataFrame)


@contextmanager
def on_cluster(job: Work, scheduler: Any) -> Iterator[Runner]:
    """Run blocks on the workers. The job, with the weights and any priors, is sent once."""
    with connected(scheduler) as client:
        # As a task rather than scattered data, so that it outlives any worker that holds it.
        shared = client.submit(_Opaque(job).open, key=f"weights-{uuid.uuid4().hex}")

        def start(block: Any) -> Any:
            key = f"intervals-{uuid.uuid4().hex}"
            return client.submit(_run, shared, _Opaque(block), key=key)

        yield start, 4 * max(1, sum(client.nthreads().values()))


class _Opaque:
    """Hides tuples from Dask, which would search them for tasks."""

    def __init__(self, content: Any) -> None:
        self.content, self.version = content, __version__

    def open(self) -> Any:
        if self.version != __version__:
            raise OptionError(
                f"A worker has bayesdecomp {__version__}, and this computer {self.version}. "
                "Install the same release on both."
            )
        return self.content


def _run(job: Work, block: _Opaque) -> Floats:
    return job.run(block.open())


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    try:
        import distributed
    except ImportError as error:
        raise OptionError('A scheduler needs the dask extra: pip install ".[dask]".') from error
    with ExitStack() as stack:
        client = scheduler
        try:
            if not isinstance(scheduler, distributed.Client):
                client = distributed.Client(scheduler, timeout=_WAIT_SECONDS, set_as_default=False)
                stack.enter_context(client)
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
        except (OSError, ValueError, TypeError) as error:
            raise OptionError(
                f"No worker answers at the scheduler {scheduler}: {error} "
                "Check its address, and that it has workers."
            ) from error
        yield client
