"""Grell, Mathematical Apparatus of HGN Model: the programme, its optima and their sensitivity."""

import warnings
from pathlib import Path

from bayesdecomp import BayesdecompWarning, hgn

print("O17 to O21 of HGN2, from the published medians (the paper's table 5)")
program = hgn.optimize(model="hgn2").program
for name in program.constraints[16:]:
    print(f"  {name}: {program.describe(name)}")

print("\nOptima of HGN1, from the published summary (the centres of the paper's table 7)")
for kind, sums, printed in (("I", "fences", 4.1056), ("III", "quartiles", -0.8987)):
    best = hgn.optimize(model="hgn1", bounds="range", sum_bounds=sums)
    print(f"  type {kind}: {best.objective:.6f}; the paper has {printed}")

print("\nIntervals of SU under each outlier policy. The paper's ends are not recovered.")
columns = ["policy", "type", "objective", "classical_low", "classical_high", "p"]
print(best.reference.programmes[columns].round(4).to_string(index=False))
for name, bands in {**best.reference.bands, "published": hgn.published_bands()}.items():
    print(f"  {name}: weak below {bands.lower:.4f}, good from {bands.upper:.4f}")

print("\nHolding right-hand sides fixed widens the tolerance of the others")
solution = best.solution
others = [name for name in solution.program.constraints if name not in ("O7", "O16")]
print(f"  all free: {solution.rhs_tolerance():.1%}")
print(f"  only O7 and O16 free: {solution.rhs_tolerance(fixed=others):.1%}")

print("\nWhat the paper lacks: sampling error, here on 233 synthetic firms shaped to its summary")
warnings.simplefilter("ignore", BayesdecompWarning)  # the result keeps them
firms = Path(__file__).with_name("hgn_firms.csv")
sampled = hgn.optimize(firms, "hgn1", entity="firm", period="year", years=2011, bounds="range")
print(sampled.reference.bootstrap.table.round(4).to_string(index=False))
print(*sampled.warnings, sep="\n")
