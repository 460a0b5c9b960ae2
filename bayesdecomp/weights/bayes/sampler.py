"""Running NUTS, with progress on standard error."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import xarray as xr
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.bayes.backend import pm, pytensor
from bayesdecomp.weights.bayes.quiet import quiet
from bayesdecomp.weights.bayes.start import near_mode
from bayesdecomp.weights.settings import CHAINS, Effort, FitSettings
from bayesdecomp.weights.state import PAST_SCALE

_STATS = ("diverging", "energy", "lp", "acceptance_rate", "step_size", "tree_depth", "n_steps")
# PyMC's own limit for the first steps of tuning.
_EARLY_DEPTH = 8
_COMPILING = "Compiling (up to a minute the first time)"
_SAMPLING = "Sampling the weights"


def sample(
    model: Any, settings: FitSettings, effort: Effort, progress: bool | None
) -> tuple[dict[str, Floats], xr.Dataset]:
    """Return each parameter's draws as (chain, draw, ...), and the sampler's statistics."""
    each, step = -(-int(settings.draws) // CHAINS), effort.thinning
    with _progress(effort.tuning_steps + each * step, progress) as advance:
        groups = _run(model, each * step, effort, int(settings.seed), advance)
    names = [rv.name for rv in model.free_RVs if not rv.name.endswith(PAST_SCALE)]
    drawn = {name: groups["posterior"][name].to_numpy()[:, ::step] for name in names}
    stats = {name: groups["sample_stats"][name].to_numpy()[:, ::step] for name in _STATS}
    # Thinning must not hide a divergence.
    diverging = groups["sample_stats"]["diverging"].to_numpy()
    stats["diverging"] = diverging.reshape(CHAINS, each, step).any(axis=-1)
    return drawn, xr.Dataset(
        {name: (("chain", "draw"), values) for name, values in stats.items()},
        {"chain": range(CHAINS), "draw": range(each)},
        {"pymc_version": pm.__version__, **asdict(effort)},
    )


def _run(model: Any, each: int, effort: Effort, seed: int, callback: Callable[..., None]) -> Any:
    # With fast maths, Numba's fresh code rounds differently from its cached code, so that one seed
    # would give other draws on the first run than on later ones.
    with quiet(), pytensor.config.change_flags(numba__fastmath=False):
        # Early tuning overflows as it searches; trouble that lasts shows in the diagnostics.
        warnings.simplefilter("ignore", RuntimeWarning)
        nuts = {"target_accept": effort.target_accept, "max_treedepth": effort.max_treedepth}
        nuts["early_max_treedepth"] = min(effort.max_treedepth, _EARLY_DEPTH)
        start = near_mode(model, nuts, seed) if effort.start == "mode" else None
        try:
            return pm.sample(
                each,
                tune=effort.tuning_steps,
                chains=CHAINS,
                # More processes would need a main guard in users' scripts on Windows and macOS.
                cores=1,
                # On models this small, nutpie takes longer to compile than it saves.
                nuts_sampler="pymc",
                random_seed=seed,
                model=model,
                progressbar=False,
                callback=callback,
                compute_convergence_checks=False,
                **(start or nuts),
            )
        except pm.exceptions.SamplingError as error:
            raise WeightsError(
                "The sampler found no point to start from. State a less extreme prior: no weight "
                "very near zero, and a concentration such as 100."
            ) from error


@contextmanager
def _progress(each: int, wanted: bool | None) -> Iterator[Callable[..., None]]:
    """Yield PyMC's callback. It also passes on a Ctrl-C, which PyMC takes as the end of a chain."""
    done = 0

    def advance(*, draw: Any, **_: Any) -> None:
        nonlocal done
        if done != draw.chain * each + draw.draw_idx:
            raise KeyboardInterrupt
        done += 1
        if done % 50 == 1:
            show(done)

    try:
        with _display(CHAINS * each, wanted) as show:
            yield advance
            show(done)
    except ValueError as error:
        if "Not enough samples" not in str(error):
            raise
    if done < CHAINS * each:
        raise KeyboardInterrupt


@contextmanager
def _display(total: int, wanted: bool | None) -> Iterator[Callable[[int], None]]:
    """Yield a function that shows how many steps are done."""
    console = Console(file=sys.stderr)
    if not (console.is_terminal or console.is_jupyter if wanted is None else wanted):
        yield lambda _: None
    elif console.is_jupyter:
        # There, Rich's bar would need ipywidgets. Every notebook can rewrite a line.
        _rewrite(_COMPILING)
        try:
            yield lambda done: _rewrite(f"{_SAMPLING}: {done / total:.0%}")
        finally:
            print(file=sys.stderr)
    else:
        columns = TextColumn("{task.description}"), BarColumn(20), TimeElapsedColumn()
        transient = console.is_terminal
        with Progress(*columns, console=console, transient=transient, redirect_stdout=False) as bar:
            task = bar.add_task(_COMPILING, total=None)
            yield lambda done: bar.update(task, description=_SAMPLING, total=total, completed=done)


def _rewrite(line: str) -> None:
    print(f"\r{line:<{len(_COMPILING)}}", end="", file=sys.stderr, flush=True)
