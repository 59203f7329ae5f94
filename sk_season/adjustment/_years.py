"""Calendar years of a span, and benchmarking to their totals."""

import numpy as np

from sk_season._typing import BoolArray, FloatArray, IntArray


class Years:
    """The years that a span touches, of which only the first and the last can be incomplete."""

    def __init__(self, labels: IntArray, complete: BoolArray) -> None:
        _, self._starts, self._lengths = np.unique(labels, return_index=True, return_counts=True)
        self._complete = complete[self._starts]

    def _spread(self, yearly: FloatArray) -> FloatArray:
        return np.repeat(yearly, self._lengths, axis=-1)

    def _means(self, values: FloatArray) -> FloatArray:
        return np.add.reduceat(values, self._starts, axis=-1) / self._lengths

    def mean(self, values: FloatArray) -> FloatArray:
        """At each date, the mean of its year."""
        return self._spread(self._means(values))

    def minimum(self, values: FloatArray) -> FloatArray:
        """At each date, the least value of its year."""
        return self._spread(np.minimum.reduceat(values, self._starts, axis=-1))

    def _smoothest(self, means: FloatArray) -> FloatArray:
        """The paths with the least squared changes that have these means in the complete years."""
        lengths, starts = self._lengths[self._complete], self._starts[self._complete]
        times = np.arange(self._lengths.sum())
        # The share of each year that a step at each date moves.
        reach = np.clip((starts + lengths)[:, None] - times, 0, lengths[:, None]) / lengths[:, None]
        system = np.pad(reach @ reach.T, (0, 1), constant_values=1.0)
        system[-1, -1] = 0.0
        solved = np.linalg.solve(system, np.pad(means[:, self._complete], ((0, 0), (0, 1))).T).T
        return solved[:, :-1] @ np.cumsum(reach, axis=1) + solved[:, -1:]

    def benchmark(self, adjusted: FloatArray, raw: FloatArray, inside: BoolArray) -> FloatArray:
        """Give each complete year its raw total, by Denton's smooth correction.

        The correction is a factor for a positive series, which therefore stays positive. Counts
        stay at or above zero, and a series stays 0 at the dates that are not ``inside`` its span.
        """
        if not self._complete.any():
            return adjusted
        result = adjusted + self._smoothest(self._means(raw - adjusted))
        positive = (adjusted > 0).all(axis=1) & (raw > 0).all(axis=1)
        scaled, totals = adjusted[positive], self._means(raw[positive])
        scaled = scaled * np.exp(self._smoothest(np.log(totals / self._means(scaled))))
        # A smooth factor misses the totals by a second-order term.
        rest = np.where(self._complete, totals / self._means(scaled), 1.0)
        result[positive] = scaled * self._spread(rest)
        bounded = np.where((raw >= 0).all(axis=1, keepdims=True), result.clip(0), result) * inside
        for row in np.flatnonzero((bounded != result).any(axis=1)):
            result[row] = self._pro_rata(bounded[row], raw[row])
        return result

    def _pro_rata(self, values: FloatArray, raw: FloatArray) -> FloatArray:
        """Share what each complete year lacks among its values, by their size."""
        sizes = np.where(self.mean(abs(values)) > 0, abs(values), abs(raw))
        lacking = self._spread(self._means(raw - values) * self._complete)
        means = self.mean(sizes)
        return values + lacking * np.divide(sizes, means, out=np.zeros(len(raw)), where=means > 0)
