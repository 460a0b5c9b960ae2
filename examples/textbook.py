"""Two examples of a Slovak textbook of financial analysis: ROE by the log method, and WACC."""

import pandas as pd

import bayesdecomp as bd

roe = pd.DataFrame({"year": [2011, 2013], "ROE": [0.6295, 0.7661], "leverage": [40.299, 8.4288]})
result = bd.decompose(roe, "dupont2", mapping={"ROA": "ROE / leverage"}, method="log")
print(result.summary().set_index("node")[["base", "current", "effect", "relative"]].round(4))

firm = {"debt": 100, "equity": 200, "r_d": 0.1, "r_e": 0.2, "tax_rate": 0.4, "NOPAT": 46}
levels = bd.evaluate(pd.DataFrame([firm]), "eva_entity").iloc[0]
print(f"\nWACC = {levels['WACC']:.2%}, EVA = {levels['EVA']:g}")
