"""Print our figures beside those of Cornwall and Chen (2019), which are in printed/."""

from pathlib import Path

import pandas as pd


def printed(number):
    """One of the paper's tables."""
    return pd.read_csv(Path(__file__).with_name("printed") / f"table_{number}.csv", index_col=0)


def show(title, ours, paper=None, digits=2):
    """Print a table, with the paper's value in brackets wherever it has one."""

    def cell(row, column):
        text = f"{ours.loc[row, column]:.{digits}f}"
        # A starred test is another reading of the same printed one.
        key = tuple(name.rstrip("*") if isinstance(name, str) else name for name in (row, column))
        if paper is not None and key[0] in paper.index and key[1] in paper.columns:
            text += f" ({paper.loc[key]:.{digits}f})"
        return text

    cells = {column: [cell(row, column) for row in ours.index] for column in ours.columns}
    print(f"\n{title}\n{pd.DataFrame(cells, index=ours.index).to_string()}", flush=True)
