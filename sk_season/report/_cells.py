"""Results as text, alike in the terminal and in the page."""

import pandas as pd

from sk_season._messages import counted

VERDICTS = ("seasonal", "negative", "none", "untestable")
VERDICT_COLUMNS = ["period", "n_obs", "verdict", "probability", "pvalue", "pvalue_negative", "note"]


def is_number_column(column: pd.Series) -> bool:
    """Whether the column is aligned and sorted as numbers."""
    return column.dtype.kind in "iuf"


def format_column(column: pd.Series) -> list[str]:
    """Each entry with as many digits as a reader needs; a missing one is blank."""
    name = str(column.name)

    def format_cell(value: object) -> str:
        if pd.isna(value) or (name == "period" and value == 0):
            return ""
        if column.dtype.kind == "b":
            return "yes" if value else "no"
        if not isinstance(value, float):
            return str(value)
        if name == "change":
            return f"{value:.2%}"
        return f"{value:.0e}" if "pvalue" in name and 0 < value < 0.001 else f"{value:.3f}"

    return [format_cell(value) for value in column.tolist()]


def summarise_verdicts(
    results: pd.DataFrame, alpha: float, correction: str | None, last_years: int | None
) -> str:
    """One line that counts the verdicts and says how they were reached."""
    counts = results["verdict"].value_counts()
    words = {"none": "not seasonal"}
    listed = ", ".join(
        f"{counts.get(verdict, 0):,} {words.get(verdict, verdict)}"
        for verdict in VERDICTS
        if counts.get(verdict, 0) or verdict == "seasonal"
    )
    settings = [f"alpha {alpha:g}"]
    settings += [f"{correction} correction"] if correction else []
    settings += [f"last {counted(last_years, 'year')}"] if last_years else []
    return f"{len(results):,} series: {listed} ({', '.join(settings)})."
