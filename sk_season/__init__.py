"""Tell whether time series are seasonal, with scikit-learn.

The public API is the names listed here, `sk_season.sktime` and `sk_season.plot`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# Names load on first use, so that `sk-season --help` need not wait for scikit-learn.
_MODULE_OF = {
    "CanovaHansenTest": "transformers._canova_hansen",
    "DickeyTest": "transformers._unit_roots",
    "FriedmanTest": "transformers._classical",
    "HEGYTest": "transformers._unit_roots",
    "HolidayTest": "transformers._calendar",
    "KruskalWallisTest": "transformers._classical",
    "M7Test": "transformers._x11",
    "ModelFTest": "transformers._classical",
    "ModifiedFTest": "transformers._modified_f",
    "MovingFTest": "transformers._x11",
    "OCSBTest": "transformers._unit_roots",
    "Panel": "panel",
    "QSTest": "transformers._classical",
    "Reconciler": "adjustment",
    "SeasonalAdjuster": "adjustment",
    "SeasonalFeatures": "transformers._features",
    "SeriesCharacteristics": "transformers._characteristics",
    "SpectralPeakTest": "transformers._spectral",
    "StableFTest": "transformers._x11",
    "TradingDayTest": "transformers._calendar",
    "UntestableSeriesWarning": "transformers._base",
    "VisualPeakTest": "transformers._visual_peaks",
    "WelchTest": "transformers._classical",
    "as_panel": "panel",
    "calibrate": "forest",
    "critical_value": "transformers._null",
    "detect": "detection._detect",
    "explain": "detection._explain",
    "find_periods": "detection._periods",
    "find_seasons": "detection",
    "load_model": "forest._storage",
    "load_pretrained": "forest._storage",
    "make_seasonality_pipeline": "forest._pipeline",
    "read_series": "io",
    "save_model": "forest._storage",
    "season_length": "detection",
    "seasonal_differences": "transformers._differences",
    "simulate": "forest._simulate",
    "write_report": "report",
    "x11": "adjustment",
}
__all__ = list(_MODULE_OF)

if TYPE_CHECKING:
    from sk_season.adjustment import Reconciler, SeasonalAdjuster, x11
    from sk_season.detection import find_seasons, season_length
    from sk_season.detection._detect import detect
    from sk_season.detection._explain import explain
    from sk_season.detection._periods import find_periods
    from sk_season.forest import calibrate
    from sk_season.forest._pipeline import make_seasonality_pipeline
    from sk_season.forest._simulate import simulate
    from sk_season.forest._storage import load_model, load_pretrained, save_model
    from sk_season.io import read_series
    from sk_season.panel import Panel, as_panel
    from sk_season.report import write_report
    from sk_season.transformers._base import UntestableSeriesWarning
    from sk_season.transformers._calendar import HolidayTest, TradingDayTest
    from sk_season.transformers._canova_hansen import CanovaHansenTest
    from sk_season.transformers._characteristics import SeriesCharacteristics
    from sk_season.transformers._classical import (
        FriedmanTest,
        KruskalWallisTest,
        ModelFTest,
        QSTest,
        WelchTest,
    )
    from sk_season.transformers._differences import seasonal_differences
    from sk_season.transformers._features import SeasonalFeatures
    from sk_season.transformers._modified_f import ModifiedFTest
    from sk_season.transformers._null import critical_value
    from sk_season.transformers._spectral import SpectralPeakTest
    from sk_season.transformers._unit_roots import DickeyTest, HEGYTest, OCSBTest
    from sk_season.transformers._visual_peaks import VisualPeakTest
    from sk_season.transformers._x11 import M7Test, MovingFTest, StableFTest
else:

    def __getattr__(name: str) -> object:
        if name in ("plot", "sktime"):
            return import_module(f"sk_season.{name}")
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'sk_season' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"sk_season.{_MODULE_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULE_OF})
