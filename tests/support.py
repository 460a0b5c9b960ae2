"""Small builders that many tests share."""

import pandas as pd

import bayesdecomp as bd

EVA_WEIGHTS = {"ROE": 0.648, "r_e": 0.122, "equity": 0.230}
DUPONT_WEIGHTS = {"net_margin": 0.648, "asset_turnover": 0.122, "leverage": 0.230}


def run(formulas, values, **options):
    """Decompose one firm. `values` maps each item to its values in 2020, 2021, ..."""
    model = bd.Pyramid({"X": formulas} if isinstance(formulas, str) else formulas)
    frame = pd.DataFrame(values, dtype=float)
    frame["year"] = range(2020, 2020 + len(frame))
    return bd.decompose(frame, model, period="year", **options)


def rows(result, **options):
    return result.summary(**options).set_index("node")


def random_pyramid(rng, depth=3):
    """Return a pyramid with signs, divisors and constants, and its leaves."""
    formulas, leaves = {}, []

    def grow(name, level):
        formulas[name] = ""
        operators = "*/" if rng.random() < 0.6 else "+-"
        text = ""
        for number in range(rng.integers(2, 5)):
            child = f"{name}_{number}"
            text += f" {rng.choice(list(operators))} {child}" if text else child
            if level < depth and rng.random() < 0.4:
                grow(child, level + 1)
            else:
                leaves.append(child)
        formulas[name] = text + (f" {operators[0]} 2.5" if rng.random() < 0.3 else "")

    grow("n", 1)
    return bd.Pyramid(formulas), leaves


def random_firms(rng, leaves, firms=6, signed=True):
    """Return two years of synthetic figures; if `signed`, some of them change sign."""
    values = rng.lognormal(0, 0.4, (2 * firms, len(leaves)))
    if signed:
        values[2:] *= rng.choice([1, -1], values[2:].shape, p=[0.9, 0.1])
    frame = pd.DataFrame(values, columns=leaves)
    return frame.assign(firm=[f"F{at // 2}" for at in range(2 * firms)], year=[2020, 2021] * firms)
