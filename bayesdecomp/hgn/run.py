"""What the results of `optimize` and `score` share: options, findings and files."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesdecomp.findings import Finding, Findings, as_records
from bayesdecomp.hgn import messages
from bayesdecomp.hgn.coefficients import Coefficients, pyramid
from bayesdecomp.hgn.export import write_run
from bayesdecomp.hgn.model import labels
from bayesdecomp.hgn.settings import Settings
from bayesdecomp.pyramid import Pyramid


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(Findings):
    """What every HGN result holds.

    Attributes
    ----------
    settings, coefficients
        The options of the run, and the six coefficients of its score.
    findings
        All that the run has to say, its weights' findings included. A reason on one firm's row
        has that row's `entity` and `period` in `where`, and a remark on one table has `table`.
        `notices` and `warnings` give the messages of those about the whole run.
    arguments
        The keywords of the call that were not at their defaults, as plain data. None stands for
        something that was given in memory, such as a DataFrame.
    title, currency
        The heading of the reports, and the currency of the data's amounts. Either may be empty.
    """

    settings: Settings
    coefficients: Coefficients
    findings: tuple[Finding, ...] = ()
    arguments: dict[str, Any] = field(default_factory=dict)
    title: str = ""
    currency: str = ""
    if not TYPE_CHECKING:
        # The constructor takes sentences under the names of the two views.
        notices: InitVar[Sequence[str]] = ()
        warnings: InitVar[Sequence[str]] = ()

        def __post_init__(self, notices: Sequence[str], warnings: Sequence[str]) -> None:
            known = {one.message for one in self.findings if not one.where}
            added = [messages.added_note(text) for text in notices if text not in known]
            added += [messages.added_warning(text) for text in warnings if text not in known]
            object.__setattr__(self, "findings", (*self.findings, *added))

    @property
    def model(self) -> str:
        """Which of "hgn1" and "hgn2" was run."""
        return self.settings.model

    @property
    def labels(self) -> dict[str, str]:
        """The words for each ratio and sum."""
        return labels(self.model)

    @property
    def pyramid(self) -> Pyramid:
        """The model with this run's coefficients, for `decompose`."""
        return pyramid(self.model, self.coefficients)

    def summary(self) -> pd.DataFrame:
        """Return the table that CSV and spreadsheet files hold."""
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """Return `summary()`."""
        return self.summary()

    def to_dict(self) -> dict[str, Any]:
        """Return what JSON files hold; tables stay DataFrames."""
        industries = self.coefficients.industries
        return {
            "model": self.model,
            "coefficients": self.coefficients.to_dict(),
            "coefficients_source": self.coefficients.source,
            **({} if industries is None else {"industries": industries}),
            "settings": dataclasses.asdict(self.settings),
            "notices": list(self.notices),
            "warnings": list(self.warnings),
            "findings": as_records(self.findings),
            "title": self.title,
            "currency": self.currency,
        }

    def export(self, path: str | os.PathLike[str], *, bom: bool = False) -> None:
        """Write the kind of file that the suffix names.

        Parameters
        ----------
        path
            .csv, .xlsx and .parquet hold `summary()`, and a workbook has the findings on a second
            sheet. .json holds `to_dict()`, .toml is the model with this run's coefficients, .html
            is the report, and .nc is the whole run.
        bom
            Start a CSV file with the mark by which Excel knows UTF-8, and so shows accents.

        Examples
        --------
        >>> from bayesdecomp import hgn
        >>> hgn.optimize(model="hgn2").export("ideal.xlsx")
        """
        write_run(self, path, bom=bom)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the whole run, so that `bayesdecomp.load` can open it again.

        Parameters
        ----------
        path
            A name that ends in .nc. Any other suffix writes what `export` writes.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> bd.hgn.optimize(model="hgn2").save("ideal.nc")
        >>> bd.load("ideal.nc").model
        'hgn2'
        """
        write_run(self, path, bom=False)


if not TYPE_CHECKING:
    del Run.notices, Run.warnings  # the constructor's defaults would hide the views
