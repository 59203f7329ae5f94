"""F tests of seasons and years that allow for correlated errors."""

from sk_season.stats.modified_f.quadratic_forms import exact_tail, satterthwaite_tail
from sk_season.stats.modified_f.statistics import ModifiedF

__all__ = ["ModifiedF", "exact_tail", "satterthwaite_tail"]
