"""Janková's example: the 24 leaves of the INFA pyramid, by the functional and integral methods."""

from pathlib import Path

import bayesdecomp as bd

result = bd.decompose(Path(__file__).parent / "data" / "infa_2009_2010.csv", "infa")
effects = result.compare_methods().set_index("node")[["functional", "integral"]]
leaves = effects.loc[list(result.model.leaves)].sort_values("functional", ascending=False)

print(f"Change of EVA, {result.title}: {effects.loc['EVA', 'functional']:,.0f}\n")
print(leaves.rename(result.model.label).to_string(float_format="{:,.0f}".format))
