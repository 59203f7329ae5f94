"""Tell whether time series are seasonal, with scikit-learn."""

__version__ = "0.1.0"
