"""Working through many cases a block at a time, on this computer's cores or on a cluster."""

from __future__ import annotations

import itertools
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.intervals import Work
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints

# Below this many values NumPy is done before the kernel has loaded.
KERNEL_FROM = 100_000_000
_VALUES_A_BLOCK = 400_000_000
_ROWS_A_BLOCK = 50_000
_ON_ONE_THREAD = 2_000_000

# A function that starts a block and returns its future, and how many blocks to keep in flight.
Runner = tuple[Callable[[Any], Any], int]


def split(table: EffectTable, cases: Ints, most_parts: int = _ROWS_A_BLOCK) -> list[Ints]:
    """Cut cases into blocks of about `most_parts` parts, and of a bounded number of rows."""
    size = max(1, min(most_parts, _ROWS_A_BLOCK // len(table.nodes)))
    parts = np.cumsum(table.offsets[cases + 1] - table.offsets[cases])
    return np.split(cases, np.flatnonzero(np.diff((parts - 1) // size)) + 1)


def intervals_by_block(
    table: EffectTable, cases: Ints, job: Work, scheduler: Any = None
) -> Iterator[tuple[Ints, Floats]]:
    """Yield blocks of cases, in order, each with what the job gives for it."""
    parts = int((table.offsets[cases + 1] - table.offsets[cases]).sum())
    values = parts * job.size
    if values <= _ON_ONE_THREAD and scheduler is None:
        block: Any = job.block(table, cases)
        yield cases, job.run(block)
        return
    budget = _VALUES_A_BLOCK // 40
    if values >= KERNEL_FROM:
        job, budget = replace(job, compiled=True), _VALUES_A_BLOCK  # type: ignore[type-var]
    with _runner(job, scheduler) as (start, window), _progress(len(cases), values) as advance:
        blocks = split(table, cases, min(budget // job.size, parts // window))
        started = ((block, start(job.block(table, block))) for block in blocks)
        running = deque(itertools.islice(started, window))
        while running:
            block, future = running.popleft()
            result = future.result()
            running.extend(itertools.islice(started, 1))
            advance(len(block))
            yield block, result


def _runner(job: Work, scheduler: Any) -> AbstractContextManager[Runner]:
    if scheduler is None:
        return _threads(job)
    from bayesdecomp.analysis.cluster import on_cluster

    return on_cluster(job, scheduler)


@contextmanager
def _threads(job: Work) -> Iterator[Runner]:
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    # Imported here first, because threads that race to import can see half a module.
    import_module("bayesdecomp.attribution.program" if job.compiled else "arviz_stats.base")
    pool = ThreadPoolExecutor(cores)
    try:
        yield (lambda block: pool.submit(job.run, block)), 4 * cores
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _progress(cases: int, values: int) -> Iterator[Callable[[int], None]]:
    if values < KERNEL_FROM or not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Intervals (a first run compiles)", total=cases)
        yield lambda done: bar.update(task, advance=done, description="Intervals")
