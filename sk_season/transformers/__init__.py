"""Tests of seasonality, and other measures of series, as scikit-learn transformers."""

from sk_season.transformers._base import (
    SeasonalityTest,
    SeriesTransformer,
    UntestableSeriesWarning,
    compute_columns,
    warn_of_untestable,
)
from sk_season.transformers._canova_hansen import CanovaHansenTest
from sk_season.transformers._characteristics import SeriesCharacteristics
from sk_season.transformers._classical import (
    FriedmanTest,
    KruskalWallisTest,
    ModelFTest,
    QSTest,
    WelchTest,
)
from sk_season.transformers._features import READABLE_NAMES, SeasonalFeatures
from sk_season.transformers._modified_f import ModifiedFTest
from sk_season.transformers._spectral import SpectralPeakTest
from sk_season.transformers._union import SeriesUnion
from sk_season.transformers._unit_roots import DickeyTest, HEGYTest, OCSBTest
from sk_season.transformers._x11 import M7Test, MovingFTest, StableFTest

# A saved model may name any transformer in this list, and no other class.
__all__ = [
    "READABLE_NAMES",
    "CanovaHansenTest",
    "DickeyTest",
    "FriedmanTest",
    "HEGYTest",
    "KruskalWallisTest",
    "M7Test",
    "ModelFTest",
    "ModifiedFTest",
    "MovingFTest",
    "OCSBTest",
    "QSTest",
    "SeasonalFeatures",
    "SeasonalityTest",
    "SeriesCharacteristics",
    "SeriesTransformer",
    "SeriesUnion",
    "SpectralPeakTest",
    "StableFTest",
    "UntestableSeriesWarning",
    "WelchTest",
    "compute_columns",
    "warn_of_untestable",
]
