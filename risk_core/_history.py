"""A count of real events beside a modelled rate: its interval, its finding, and a calibration to it."""

from dataclasses import dataclass

from scipy.special import gammaincinv

# Fewer events than this give an interval of over a factor of ten, which nearly any method falls in.
_FEWEST_TO_SUPPORT = 3


@dataclass(frozen=True)
class Record:
    """`count` events in an `exposure`, such as years or ship-hours.

    The share `under_reporting` of the real events is missing from it. Intervals hold with the chance `level`.
    """

    count: int
    exposure: float
    level: float = 0.9
    under_reporting: float = 0.0

    @property
    def rate(self) -> float:
        """Real events per unit of exposure."""
        return self.count / self._seen

    @property
    def interval(self) -> tuple[float, float]:
        """The exact interval of a Poisson rate (Garwood 1936).

            low = G⁻¹(p; n) / T,   high = G⁻¹(1 - p; n + 1) / T

        G(x; a) is the gamma distribution function of shape a, n the count, T the exposure times the share
        that is reported, and p = (1 - level) / 2.
        """
        low = gammaincinv(self.count, self._tail) if self.count else 0.0
        return float(low / self._seen), float(gammaincinv(self.count + 1, 1 - self._tail) / self._seen)

    def finding(self, modelled: float) -> str:
        """`too_high` or `too_low` for a rate outside the interval; else `supported`, or `too_few` to tell."""
        low, high = self.interval
        if not low <= modelled <= high:
            return "too_high" if modelled > high else "too_low"
        return "supported" if self.count >= _FEWEST_TO_SUPPORT else "too_few"

    def calibration(self, modelled: float, prior_events: float) -> tuple[float, float, float]:
        """The factor on a modelled rate after a gamma-Poisson update: its mean and credible interval.

            prior  Gamma(a, a),   n ~ Poisson(factor · m T),   posterior  Gamma(a + n, a + m T)

        The prior has a mean of one, and weighs as much as a record of a = `prior_events` events that agrees
        with the model. m is the `modelled` rate.
        """
        shape, rate = prior_events + self.count, prior_events + modelled * self._seen
        low, high = (float(gammaincinv(shape, share) / rate) for share in (self._tail, 1 - self._tail))
        return shape / rate, low, high

    @property
    def _seen(self) -> float:
        return self.exposure * (1 - self.under_reporting)

    @property
    def _tail(self) -> float:
        return (1 - self.level) / 2
