"""The tables of `detect` and `find_seasons`: their columns for some series, and the whole."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sk_season._notes import Texts, blank, joined
from sk_season._typing import Columns, FloatArray
from sk_season._validation import check_choice, check_flag
from sk_season.detection._dates import CYCLE
from sk_season.detection._findings import NAMES, Findings
from sk_season.detection._judge import Judgement, negative_pvalues, summarise, verdicts_of
from sk_season.detection._request import Request
from sk_season.detection._sizes import measure
from sk_season.forest import correction_note, paper_tests
from sk_season.panel import count_gaps, with_periods
from sk_season.transformers import compute_columns


@dataclass(frozen=True)
class _CorrectedTable:
    correction: str | None

    def __post_init__(self) -> None:
        check_choice("correction", self.correction, (None, "fdr_bh", "holm"))

    def _decide(
        self, request: Request, positive: FloatArray, negative: FloatArray, reasons: Texts
    ) -> tuple[Texts, FloatArray, FloatArray, Texts]:
        """Verdicts, corrected p-values, and notes where the model's own could not be smaller."""
        was_found = np.fmin(positive, negative) <= request.alpha
        positive, negative = self._corrected(positive), self._corrected(negative)
        verdicts, notes = (
            verdicts_of(positive, negative, reasons, request.alpha),
            blank(len(reasons)),
        )
        if self.correction:
            note = correction_note(request.model, request.alpha, int(np.sum(reasons == "")))
            notes[was_found & (verdicts == "none")] = note
        return verdicts, positive, negative, notes

    def _corrected(self, pvalues: FloatArray) -> FloatArray:
        if self.correction is None or not (tested := ~np.isnan(pvalues)).any():
            return pvalues
        from statsmodels.stats.multitest import multipletests

        adjusted = pvalues.copy()
        adjusted[tested] = multipletests(pvalues[tested], method=self.correction)[1]
        return adjusted


@dataclass(frozen=True)
class VerdictTable(_CorrectedTable):
    """A row for each series."""

    tests: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        check_flag("tests", self.tests)

    def columns(self, request: Request, findings: Findings) -> Columns:
        judged, panel = summarise(findings, request.alpha), findings.panel
        extra = np.full((len(panel), len(self._test_columns())), np.nan)
        if self.tests:
            # These tests count steps, so they keep to the period that the dates give.
            periods = np.where(findings.asked[:, CYCLE], judged.periods, panel.periods)
            rows, skipped, notes = np.flatnonzero(periods), blank(len(panel)), blank(len(panel))
            tested = with_periods(panel, periods)[rows]
            extra[rows], skipped[rows] = compute_columns(self._tests(), tested)
            differs = periods != judged.periods
            notes[differs] = [f"classical tests at period {period}" for period in periods[differs]]
            notes[skipped != ""] = "some tests do not apply"
            notes[judged.reasons != ""] = ""
            judged = judged._replace(
                notes=joined(judged.notes, notes), remarks=joined(judged.remarks, notes)
            )
        return panel.lengths - count_gaps(panel), extra, *judged

    def frame(
        self, request: Request, ids: pd.Index, columns: Iterator[NDArray[Any]]
    ) -> pd.DataFrame:
        n_obs, extra = islice(columns, 2)
        judged = Judgement(*islice(columns, len(Judgement._fields)))
        verdicts, pvalue, negative, limits = self._decide(
            request, judged.pvalue, judged.pvalue_negative, judged.reasons
        )
        table = {
            "period": pd.arrays.IntegerArray(judged.periods, judged.periods < 1),
            "n_obs": n_obs,
            "verdict": verdicts,
            "probability": judged.probability,
            "pvalue": pvalue,
            "pvalue_negative": negative,
            "note": joined(np.where(verdicts == "seasonal", judged.notes, judged.remarks), limits),
        }
        return pd.DataFrame(table | dict(zip(self._test_columns(), extra.T, strict=True)), ids)

    def _tests(self) -> list[Any]:
        return [test for _, test in paper_tests()] if self.tests else []

    def _test_columns(self) -> list[str]:
        return [name for test in self._tests() for name in test.get_feature_names_out()]


@dataclass(frozen=True)
class SeasonTable(_CorrectedTable):
    """A row for each season that a series was asked about."""

    rows: bool = False
    profiles: bool = False

    def columns(self, request: Request, findings: Findings) -> Columns:
        answers, sizes = findings.answers, measure(findings)
        remarks = np.broadcast_to(findings.remarks[:, None], findings.asked.shape)
        notes = joined(answers.notes, np.where(findings.asked, remarks, ""))
        return (
            findings.asked,
            findings.lengths,
            answers.pvalue,
            negative_pvalues(findings),
            answers.reasons,
            np.where(answers.reasons != "", answers.reasons, notes),
            *(sizes if self.profiles else sizes[:-1]),
        )

    def frame(
        self, request: Request, ids: pd.Index, columns: Iterator[NDArray[Any]]
    ) -> pd.DataFrame:
        rows, seasons = np.nonzero(next(columns))
        lengths, pvalue, negative, reasons, notes, strength, amplitude, peak, trough = (
            column[rows, seasons] for column in islice(columns, 9)
        )
        verdicts, pvalue, _, limits = self._decide(request, pvalue, negative, reasons)
        table = {
            "period": lengths,
            "verdict": verdicts,
            "pvalue": pvalue,
            "strength": strength,
            "amplitude": amplitude,
            "peak": np.where(verdicts == "seasonal", peak, ""),
            "trough": np.where(verdicts == "seasonal", trough, ""),
            "note": joined(notes, limits),
        }
        if self.profiles:
            table["profile"] = next(columns)[rows, seasons]
        if self.rows:
            table["row"] = rows
        levels = [ids.get_level_values(level)[rows] for level in range(ids.nlevels)]
        levels.append(pd.Index(np.array(NAMES, dtype=object)[seasons]))
        return pd.DataFrame(table, pd.MultiIndex.from_arrays(levels, names=[*ids.names, "season"]))
