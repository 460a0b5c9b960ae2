"""Make hgn_firms.csv: a synthetic population, shaped to the summaries that Nagy published.

No real firm is in it. In 2011, 233 of its 260 firms are profitable, as in the paper; their ratios
have the published five numbers, and their sums nearly so. 2012 and 2013 drift at random from there.

    python examples/hgn_synthetic.py [FILE]
"""

import sys

import numpy as np
import pandas as pd

from bayesdecomp import hgn

PROFITABLE, LOSING = 233, 27
FIVE = [0, 58, 116, 174, 232]  # where the five numbers stand among 233 sorted values


def spread(five: np.ndarray) -> np.ndarray:
    """Return sorted values with these five numbers, and thin tails."""
    low, q1, median, q3, high = five
    steps = np.linspace(0, 1, 59)
    below = q1 - (q1 - low) * thin(steps[::-1], (median - q1) / (q1 - low))
    above = q3 + (high - q3) * thin(steps, (q3 - median) / (high - q3))
    middle = np.concatenate([q1 + (median - q1) * steps[1:], median + (q3 - median) * steps[1:]])
    return np.concatenate([below, middle, above[1:]])


def thin(steps: np.ndarray, slope: float) -> np.ndarray:
    """Rise from 0 to 1, at first at this slope and then ever faster."""
    return steps / (steps + (1 - steps) / slope)


def misfit(ratios: np.ndarray, sums: np.ndarray) -> float:
    """Measure how far firms are from books that balance, and from the published sums."""
    x1, x2, x3, y1, y2, y3 = ratios
    equity = 1 - y2 * x2 * x3  # as a part of assets
    faults = np.maximum([0.05 - equity, x1 * abs(equity) / (x2 * x3) - 0.95, y1 * x3 - 0.9], 0)
    found = np.sort([x1 + x2 + x3, y1 + y2 + y3])[:, FIVE]
    return 10 * np.sqrt(faults).sum() + np.abs(np.log(found / sums)).sum()


def pair_up(rng: np.random.Generator) -> np.ndarray:
    """Deal the HGN1 ratios out to firms, and swap them until they fit together."""
    summary = hgn.published_summary("hgn1").values
    ratios = np.array([rng.permutation(spread(five)) for five in summary[:6]])
    best = misfit(ratios, summary[6:])
    for row, a, b in rng.integers(0, [6, PROFITABLE, PROFITABLE], (40_000, 3)):
        ratios[row, [a, b]] = ratios[row, [b, a]]
        if (score := misfit(ratios, summary[6:])) <= best:
            best = score
        else:
            ratios[row, [a, b]] = ratios[row, [b, a]]
    return ratios


def first_year(rng: np.random.Generator) -> pd.DataFrame:
    x1, x2, x3, y1, y2, y3 = pair_up(rng)
    second = [spread(five) for five in hgn.published_summary("hgn2").values]
    sales = hgn.published_medians()["sales"] * rng.lognormal(0, 1, PROFITABLE)
    equity = sales / x3 - y2 * x2 * sales
    value_added = second[1][x2.argsort().argsort()] * sales
    firms = pd.DataFrame(
        {
            "sales": sales,
            "net_income": x1 * equity,
            "depreciation": x2 * sales - x1 * equity,
            "value_added": value_added,
            "operating_costs": y3 * sales,
            "purchased_inputs": sales - value_added,
            "equity": equity,
            "liabilities": y2 * x2 * sales,
            "short_term_receivables": y1 * sales,
            "trade_receivables": second[3][y1.argsort().argsort()] * sales / 360,
            "trade_payables": rng.permutation(second[5]) * (sales - value_added) / 360,
        }
    )
    losing = firms.sample(LOSING, random_state=rng) * rng.lognormal(
        0, 0.2, (LOSING, firms.shape[1])
    )
    losing["net_income"] *= -1
    losing["equity"] *= rng.choice([1, -0.1], LOSING, p=[0.8, 0.2])
    return pd.concat([firms, losing]).sample(frac=1, random_state=rng, ignore_index=True)


def population(seed: int = 1) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    items, years = first_year(rng), []
    turnover = items["sales"] / (items["equity"] + items["liabilities"]).abs()
    noisy = turnover * rng.lognormal(0, 0.4, len(items))
    industry = pd.qcut(noisy, [0, 0.5, 0.84, 1], labels=["production", "mixed", "trade"])
    names = [f"Synthetic {number:03}" for number in range(1, len(items) + 1)]
    for year in (2011, 2012, 2013):
        books = items.round().astype(int)
        books["total_assets"] = books["equity"] + books["liabilities"]
        keys = pd.DataFrame({"firm": names, "year": year, "industry": industry})
        years.append(keys.join(books))
        items = items * rng.lognormal(0.02, 0.08, items.shape)
        items["value_added"] = items["value_added"].clip(upper=0.95 * items["sales"])
        items["purchased_inputs"] = items["sales"] - items["value_added"]
        items["trade_receivables"] = items[["trade_receivables", "short_term_receivables"]].min(
            axis=1
        )
        items["net_income"] *= rng.normal(1, 0.45, len(items))
    return pd.concat(years).sort_values(["firm", "year"])


if __name__ == "__main__":
    target = sys.argv[1] if len(sys.argv) > 1 else "hgn_firms.csv"
    population().to_csv(target, index=False, lineterminator="\n")
    print(f"Wrote a synthetic population to {target}")
