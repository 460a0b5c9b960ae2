"""Draw the manual's pictures: python docs/images/make.py. The data is published or synthetic."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

import bayesdecomp as bd

HERE = Path(__file__).parent
DATA = HERE.parents[1] / "examples" / "data"


def save(figure: Figure, name: str, dpi: int = 110) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    image = Image.open(buffer).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(HERE / f"{name}.png", optimize=True)


def synthetic_firm() -> pd.DataFrame:
    rng = np.random.default_rng(3)
    values = np.array([9, 120, 150, 60]) * np.exp(rng.normal(0, 0.08, (9, 4)).cumsum(axis=0))
    frame = pd.DataFrame(values, columns=["net_income", "sales", "total_assets", "equity"])
    return frame.assign(firm="A synthetic firm", year=range(2016, 2025))


if __name__ == "__main__":
    weights = bd.Weights.from_ahp(DATA / "eva_ahp.csv", concentration=100)
    eva = bd.decompose(DATA / "eva_2012_2013.csv", "eva", weights=weights)
    save(eva.plot.tree(), "eva_tree", dpi=125)
    save(eva.plot.waterfall(), "eva_waterfall")
    save(eva.plot.densities(), "eva_densities")
    doubts = ["r_e: sd=0.02, correlation=0.9", "ROE: sd=0.01, correlation=0.9"]
    unsure = bd.decompose(DATA / "eva_2012_2013.csv", "eva", uncertain=doubts)
    save(unsure.plot.budget(), "eva_budget")
    save(bd.decompose(synthetic_firm(), "dupont3").plot.periods(), "periods", dpi=90)
