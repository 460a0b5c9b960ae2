"""Boďa and Úradníček's example: the fall of EVA in the Czech IT sector, with uncertain weights."""

from pathlib import Path

import bayesdecomp as bd

DATA = Path(__file__).parent / "data"

judged = bd.Weights.from_ahp(DATA / "eva_ahp.csv")
print(f"The matrix implies δ = {judged.concentration:.2f}; the paper goes on with δ = 100.\n")

result = bd.decompose(DATA / "eva_2012_2013.csv", "eva", weights=judged.with_concentration(100))
columns = ["effect", "share", "weighted_effect", "weighted_share", "share_lower", "share_upper"]
print(result.summary().set_index("node")[columns].round(4).to_string(), end="\n\n")
print(result.constants()[["node", "symbol", "value"]].round(3).to_string(index=False), end="\n\n")

region = result.joint_region("ROE", "r_e")
print(f"The 95% joint region of the shares of ROE and r_e has an area of {region.area:.4f}.")
print(f"P(ROE outweighs r_e) = {result.prob_outweighs('ROE', 'r_e'):.2f}")
