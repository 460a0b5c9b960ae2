"""Answers from SciPy and from the textbook's B⁻¹b, which share no code with the package."""

import numpy as np
from scipy.optimize import linprog


def optimum(program, *, b=None, c=None, rows=None):
    """Return the optimal value, "infeasible" or "unbounded"."""
    b, c = program.b if b is None else b, program.c if c is None else c
    senses, sign = np.array(program.senses), -1 if program.maximize else 1
    used = np.ones(len(b), bool) if rows is None else np.isin(np.arange(len(b)), rows)
    flip = np.where(senses == ">=", -1, 1)
    upper, equal = used & (senses != "="), used & (senses == "=")
    limits = ((flip[:, None] * program.A)[upper], (flip * b)[upper], program.A[equal], b[equal])
    found = linprog(sign * np.asarray(c), *limits)
    if found.status == 0:
        return sign * found.fun
    return "unbounded" if linprog(np.zeros(len(c)), *limits).status == 0 else "infeasible"


def basis_holds(solution, *, b=None, c=None):
    """Whether the basis of a solution that is not degenerate is optimal for another b or c."""
    program = solution.program
    b, c = program.b if b is None else b, program.c if c is None else c
    senses = np.array(program.senses)
    matrix = np.hstack([program.A, np.diag(np.where(senses == ">=", -1.0, 1.0))[:, senses != "="]])
    basic = np.concatenate([solution.x, solution.slacks[senses != "="]]) > 0
    costs = np.zeros(matrix.shape[1])
    costs[: len(c)] = c if program.maximize else -c
    B = matrix[:, basic]
    reduced = costs - np.linalg.solve(B.T, costs[basic]) @ matrix
    return np.linalg.solve(B, b).min() > -1e-10 and reduced.max() < 1e-10


KEYS = {"entity": "firm", "period": "year"}


def ratios(d, model):
    """The papers' tables 1 and 2, written out."""
    cash_flow, first = d.net_income + d.depreciation, model == "hgn1"
    return np.column_stack(
        [
            d.net_income / d.equity,
            (cash_flow if first else d.value_added) / d.sales,
            d.sales / d.total_assets,
            (d.short_term_receivables if first else 360 * d.trade_receivables) / d.sales,
            d.liabilities / cash_flow,
            d.operating_costs / d.sales if first else 360 * d.trade_payables / d.purchased_inputs,
        ]
    )


def sound(d):
    return d[(d.net_income > 0) & (d.equity > 0)]
