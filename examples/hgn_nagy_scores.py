"""Nagy, Ratio Indicators Database of HGN Model: summaries, outliers, coefficients and scores.

His database is not public. These firms are synthetic, shaped to his tables by hgn_synthetic.py.
"""

import warnings
from pathlib import Path

import pandas as pd

import bayesdecomp as bd
from bayesdecomp import hgn

FIRMS = Path(__file__).with_name("hgn_firms.csv")
KEYS = {"entity": "firm", "period": "year"}

# Each result keeps its warnings; they are printed once, below.
warnings.simplefilter("ignore", bd.BayesdecompWarning)


def show(title: str, frame: pd.DataFrame) -> None:
    print(f"\n{title}\n{frame.round(4).to_string(index=False)}")


show(
    "The published summary of HGN2 (table 4)", hgn.published_summary("hgn2").to_frame().iloc[:, :8]
)

# His policy for HGN2: exclude the extremes, but in x2 all outliers.
year = hgn.score(FIRMS, "hgn2", years=2011, outliers="extremes,x2=outliers", bootstrap=0, **KEYS)
population = year.reference.population
show("The synthetic firms of 2011", population.screening.to_frame().iloc[:, :8])
show(f"The last five of {len(population.exclusions)} exclusions", population.exclusions.tail())

weights = bd.Weights(dict.fromkeys(hgn.RATIOS, 1), concentration=100)
scores = hgn.score(FIRMS, "hgn2", coefficients="medians", weights=weights, draws=2000, **KEYS)
print("\nCoefficients from the yearly medians:", *(f"{c:.4f}" for c in scores.coefficients.values))
print("Bands:", scores.counts)
print(*scores.warnings, sep="\n")
latest = scores.table[scores.table["year"] == "2013"].sort_values("rank")
columns = ["entity", "score", "band", "p_good", "rank", "rank_lower", "rank_upper"]
show("The best of 2013, with their ranks under uncertain weights", latest[columns].head())

by_industry = hgn.score(FIRMS, "hgn2", industry="industry", bootstrap=0, **KEYS)
show("Coefficients from industry means (formula 2)", by_industry.coefficients.industries)

table = bd.read_table(FIRMS, **KEYS)
best = latest["entity"].iloc[0]
moves = bd.decompose(table[table["firm"] == best], scores.pyramid, **KEYS).summary()
show(f"Why the score of {best} moved", moves[["from", "to", "node", "base", "current", "effect"]])
