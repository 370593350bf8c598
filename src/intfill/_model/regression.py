"""The surrogate's Gaussian process on points and values, in the values' own units."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intfill import _core
from intfill._space.space import Indices, Reals

# The prior noise variance, as a share of that of the values. With no noise it stands for the
# roughness that the features do not explain.
_ROUGHNESS, _NOISE = 0.025, 0.3
FOLDS = 5


class Data(NamedTuple):
    space: _core.Space
    indices: Indices  # distinct points
    values: Reals  # with noise, the mean at each
    samples: Reals
    noisy: bool

    def rows(self, chosen: NDArray[np.bool_ | np.intp]) -> "Data":
        return Data(
            self.space, self.indices[chosen], self.values[chosen], self.samples[chosen], self.noisy
        )


class Scale:
    """Maps values to mean 0 and variance 1: linearly, or by log(gap + the median gap).

    A gap is measured from the end of the range that is opposite to the values' long tail, so
    neither the unit, the origin nor the sign of the values matters.
    """

    def __init__(self, values: Reals, *, logarithmic: bool) -> None:
        self.logarithmic = logarithmic
        self._unit = float(np.abs(values).max())  # keeps sums of huge values finite
        values = values / self._unit
        self._sign = 1 if values.mean() >= np.median(values) else -1
        self._origin = self._sign * float((self._sign * values).min())
        gaps = self._sign * (values - self._origin)
        self._offset = float(np.median(gaps[gaps > 0]))
        warped = np.log(gaps + self._offset) if logarithmic else gaps
        self._centre, self._spread, self._top = warped.mean(), warped.std(), warped.max()
        self.standard: Reals = (warped - self._centre) / self._spread
        # The change of variable's part in the likelihood, without which scales cannot be compared.
        self.log_slope = -len(values) * math.log(self._spread) - logarithmic * float(warped.sum())

    def value(self, standard: Reals) -> Reals:
        gaps: Reals = self._centre + self._spread * standard
        if self.logarithmic:
            # Past the largest gap seen, a straight line replaces the exponential, whose tail
            # would dominate every mean and variance.
            beyond = np.maximum(gaps - self._top, 0)
            gaps = np.exp(gaps - beyond) * (1 + beyond / 4) - self._offset
        with np.errstate(over="ignore"):
            return np.nan_to_num(self._unit * (self._origin + self._sign * gaps))


def _fit(data: Data, standard: Reals) -> _core.Fit:
    noise = _NOISE if data.noisy else _ROUGHNESS
    return _core.Fit(data.space, data.indices, standard, data.samples, noise)


class Regression:
    """It takes the scale that makes the data likeliest, and checks itself by cross-validation.

    Attributes:
        explained: The share of the variance of left-out values, on that scale, that it predicts.
        error: The median size of its errors at left-out points, in the values' units.
    """

    def __init__(self, data: Data) -> None:
        # Means of unequal numbers of samples would be biased on a logarithmic scale.
        kinds = (False,) if data.noisy else (False, True)
        scales = (Scale(data.values, logarithmic=kind) for kind in kinds)
        self.scale, self.fit = max(
            ((scale, _fit(data, scale.standard)) for scale in scales),
            key=lambda pair: pair[0].log_slope + pair[1].log_likelihood,
        )
        self._noisy, standard = data.noisy, self.scale.standard
        # Each fold fits the kernel's weights again. With many variables, weights that have seen a
        # point would seem to predict it even if the values were random.
        means, variances = np.empty((2, len(standard)))
        folds = np.arange(len(standard)) % FOLDS
        for left_out in (folds == fold for fold in range(FOLDS)):
            fit = _fit(data.rows(~left_out), standard[~left_out])
            means[left_out], variance = fit.predict(data.indices[left_out])
            variances[left_out] = variance + fit.noise / data.samples[left_out]
        squares = (standard - means) ** 2
        self.explained = 1 - float(squares.mean())
        self.error = 2 * float(np.median(np.abs(self.scale.value(means) / 2 - data.values / 2)))
        # Variances are widened until 90% of the left-out points lie where 90% should.
        self._widening = max(1.0, float(np.quantile(squares / variances, 0.9)) / 1.645**2)

    def predict(self, indices: Indices) -> tuple[Reals, Reals]:
        """Give means and standard deviations, by Gauss-Hermite quadrature through the scale."""
        means, variances = self.fit.predict(indices)
        # Roughness is a part of the value that a point has, and noise is not.
        variances = self._widening * (variances + (0 if self._noisy else self.fit.noise))
        nodes, weights = np.polynomial.hermite_e.hermegauss(15)
        values = self.scale.value(means[:, None] + np.sqrt(variances)[:, None] * nodes)
        mean = values @ (weights := weights / weights.sum())
        errors = (values / 2 - mean[:, None] / 2) * np.sqrt(weights)  # halves cannot overflow
        return mean, 2 * np.hypot.reduce(errors, axis=1)
