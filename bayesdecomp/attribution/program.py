"""From Symbols to the kernel's code, and running it. Importing this module loads Numba."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bayesdecomp.attribution import kernel
from bayesdecomp.attribution.kernel import TILE, Floats, Ints
from bayesdecomp.attribution.symbols import Symbol, Value

_CACHE_LINE = 8


class _Place(NamedTuple):
    """Where a value is kept: "constant" and "step" take a tile, "source" and "output" a row."""

    kind: str
    number: int


class _Step(NamedTuple):
    operation: str
    operands: tuple[_Place, ...]


class Program:
    """Computes `outputs` over the draws, for any of the `parts` that their arrays have rows for.

    Write the draws of the Symbols `sources` to the rows of `given`. If `summed`, a case is the sum
    of its parts; otherwise it has one.
    """

    def __init__(
        self,
        sources: Sequence[Symbol],
        outputs: Sequence[Value],
        parts: int,
        draws: int,
        *,
        summed: bool = False,
    ) -> None:
        constants, steps, results = _steps(sources, outputs)
        lines, tiles = _allocated(_fused(steps, results), results, summed)
        # Rows that are a whole number of pages apart would compete for the same lines of the cache.
        stride = -(-draws // TILE) * TILE + _CACHE_LINE
        first = TILE * (len(constants) + tiles)
        memory = np.zeros(first + stride * (len(sources) + len(outputs)) + _CACHE_LINE)
        self._memory = memory[-(memory.ctypes.data // 8) % _CACHE_LINE :]
        rows = self._memory[first:][: len(memory) - first - _CACHE_LINE].reshape(-1, stride)
        starts = {"constant": 0, "step": TILE * len(constants), "source": first}
        starts["output"] = first + stride * len(sources)
        self._code = np.zeros((len(lines), 9), np.int64)
        for code, (operation, *places) in zip(self._code, lines, strict=True):
            places += places[-1:] * (4 - len(places))
            whole = [place.kind in ("source", "output") for place in places]
            each = zip(places, whole, strict=True)
            at = [starts[kind] + number * (stride if row else TILE) for (kind, number), row in each]
            code[:] = kernel.OPERATIONS.index(operation), *at, *whole
        self._constants = np.empty((parts, len(constants)))
        for column, constant in enumerate(constants):
            self._constants[:, column] = constant
        self._rows, self._draws, self._scratch = rows[len(sources) :], draws, kernel.scratch(draws)
        self.given: Floats = rows[: len(sources), :draws]

    def summaries(self, offsets: Ints, prob: float, interval: str) -> Floats:
        """Return `summaries` of the outputs, by case. Case i starts at the part `offsets[i]`."""
        result = np.empty((len(offsets) - 1, len(self._rows), 6))
        self._run(np.array(offsets, np.int64), result, prob, interval == "hdi")
        return result

    def rows(self, part: int) -> Floats:
        """Return one part's outputs shaped (output, draw). The next call overwrites them."""
        self._run(np.array([part, part + 1]), np.empty((1, 0, 6)), 0.5, False)
        return self._rows[:, : self._draws]

    def _run(self, offsets: Ints, result: Floats, prob: float, highest: bool) -> None:
        kernel.run(
            self._code, self._constants, offsets, self._memory,
            self._rows.reshape(-1), self._rows.shape[1], self._draws,
            float(prob), highest, result, *self._scratch,
        )  # fmt: skip


def summaries(rows: Floats, prob: float, interval: str) -> Floats:
    """Return each row's lower end, median and upper end, which are NaN if any draw is, and the
    fractions of its draws that are negative, positive and NaN."""
    rows = np.asarray(rows, np.float64)
    if rows.strides[1] != 8 or rows.strides[0] < 8 * rows.shape[1] or not rows.flags.writeable:
        rows = np.array(rows, order="C")
    (count, draws), stride = rows.shape, rows.strides[0] // 8
    result = np.empty((1, count, 6))
    # The rows with the gaps between them, so that a Program's need no copy.
    flat = np.lib.stride_tricks.as_strided(rows, (stride * (count - 1) + draws,), (8,))
    kernel.run(
        np.empty((0, 9), np.int64), np.empty((0, 0)), np.zeros(2, np.int64), flat,
        flat, stride, draws, float(prob), interval == "hdi", result, *kernel.scratch(draws),
    )  # fmt: skip
    return result[0]


def _steps(
    sources: Sequence[Symbol], outputs: Sequence[Value]
) -> tuple[list[Floats], list[_Step], list[_Place]]:
    """Return the constants and the steps that the outputs need, each once, and the outputs."""
    needed: dict[int, Symbol] = {}
    waiting = list(outputs)
    while waiting:
        if isinstance(value := waiting.pop(), Symbol) and value.number not in needed:
            needed[value.number] = value
            waiting += value.operands
    known = {symbol.number: _Place("source", at) for at, symbol in enumerate(sources)}
    constants: dict[bytes, int] = {}
    steps: dict[_Step, int] = {}

    def place(value: Value) -> _Place:
        if isinstance(value, Symbol):
            return known[value.number]
        key = np.asarray(value, np.float64).tobytes()
        return _Place("constant", constants.setdefault(key, len(constants)))

    for number in sorted(needed.keys() - known.keys()):
        step = _Step(needed[number].operation, tuple(map(place, needed[number].operands)))
        known[number] = _Place("step", steps.setdefault(step, len(steps)))
    results = list(map(place, outputs))
    return [np.frombuffer(key) for key in constants], list(steps), results


def _fused(steps: Sequence[_Step], results: Sequence[_Place]) -> dict[_Place, _Step]:
    """Join each addition with a product that nothing else uses, which saves a pass."""
    uses = Counter([*results, *(place for step in steps for place in step.operands)])
    fused: dict[_Place, _Step] = {}
    for number, step in enumerate(steps):
        for term, other in (step.operands, step.operands[::-1]) if step.operation == "add" else ():
            if uses[term] == 1 and term in fused and fused[term].operation == "multiply":
                step = _Step("add_product", (other, *fused.pop(term).operands))
                break
        fused[_Place("step", number)] = step
    return {place: _quickened(step) for place, step in fused.items()}


def _quickened(step: _Step) -> _Step:
    """Take a constant factor as one number, and not as a tile."""
    if step.operation not in ("multiply", "add_product"):
        return step
    term, factors = (
        step.operands[:-2],
        sorted(step.operands[-2:], key=lambda p: p.kind != "constant"),
    )
    if factors[0].kind != "constant":
        return step
    name = "multiple" if not term else "line" if term[0].kind == "constant" else "add_multiple"
    return _Step(name, (*term, *factors))


def _allocated(
    steps: Mapping[_Place, _Step], results: Sequence[_Place], summed: bool
) -> tuple[list[tuple[Value, ...]], int]:
    """Return lines of (operation, result, *operands), and the number of tiles that they need."""
    uses = Counter([*results, *(place for step in steps.values() for place in step.operands)])
    kept = {} if summed else {own: _Place("output", at) for at, own in enumerate(results)}
    kept = {place: output for place, output in kept.items() if place in steps}
    lines: list[tuple[Value, ...]] = []
    free: list[_Place] = []
    tiles = 0
    for place, (operation, operands) in steps.items():
        if place not in kept:
            kept[place] = free.pop() if free else _Place("step", tiles)
            tiles = max(tiles, kept[place].number + 1)
        lines.append((operation, kept[place], *(kept.get(own, own) for own in operands)))
        # Freed only now: a loop that writes where it reads is not vectorised.
        for own in operands:
            uses[own] -= 1
            if not uses[own] and own in steps:
                free.append(kept[own])
    for at, place in enumerate(results):
        if kept.get(place) != (output := _Place("output", at)):
            lines.append(("accumulate", output, kept.get(place, place)))
    return lines, tiles
