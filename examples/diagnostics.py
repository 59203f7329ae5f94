"""Draw the diagnostic figure of sea temperatures off Peru, which statsmodels ships.

The data are public domain, from NOAA's National Weather Service. With a file name as its argument,
as in ``python examples/diagnostics.py docs/images/diagnostics.png``, this saves the figure there.
"""

import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import sk_season as ss
from sk_season.plot import plot_diagnostics

table = ss.read_series(str(files("statsmodels.datasets.elnino") / "elnino.csv"))
temperature = table.loc["1990":, "elnino"].rename("Sea temperature off Peru, °C")

figure = plot_diagnostics(temperature)
target = sys.argv[1] if len(sys.argv) > 1 else Path(tempfile.gettempdir(), "diagnostics.png")
figure.savefig(target, dpi=80)
print(f"{figure.get_suptitle()}\nSaved as {target}")
