"""Write a report on a few series that statsmodels ships, all in the public domain.

They come from NOAA, Keeling and Whorf (2004), the US Bureau of Labor Statistics and the Federal
Reserve Bank of St. Louis. With a file name as its argument, as in
``python examples/report.py docs/images/report.png``, this also has Chromium save a picture there.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

from PIL import Image

import sk_season as ss


def read(name):
    return ss.read_series(str(files(f"statsmodels.datasets.{name}") / f"{name}.csv"))


def photograph(address, picture):
    browser = shutil.which("chromium") or sys.exit("The picture needs chromium on PATH.")
    flags = ["--headless", "--disable-background-networking", "--hide-scrollbars"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with tempfile.TemporaryDirectory() as profile:
        flags += [
            f"--user-data-dir={profile}",
            "--window-size=1040,1075",
            f"--screenshot={picture}",
        ]
        subprocess.run([browser, *flags, address], check=True, capture_output=True)
    # A palette makes the file a third of the size.
    Image.open(picture).quantize(128, dither=Image.Dither.NONE).save(picture, optimize=True)


economy = read("macrodata")
series = {
    "co2": read("co2").iloc[:, 0].loc["1990":],
    "elnino": read("elnino").iloc[:, 0].loc["1990":],
    "realgdp": economy["realgdp"],
    "unemp": economy["unemp"],
}
titles = {
    "co2": "Carbon dioxide at Mauna Loa, ppm",
    "elnino": "Sea temperature off Peru, °C",
    "realgdp": "US real GDP, seasonally adjusted",
    "unemp": "US unemployment rate, seasonally adjusted",
}
target = Path(tempfile.gettempdir(), "report.html")
ss.write_report(series, target, source="four public series", titles=titles, figures=0)
print(f"Wrote {target}")
if len(sys.argv) > 1:
    photograph(f"{target.as_uri()}#elnino", Path(sys.argv[1]).resolve())
