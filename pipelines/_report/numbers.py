"""Numbers as the terminal and the report write them."""

from collections.abc import Collection

NOTHING = "-"
NOT_ASSESSED = "not assessed"
# A Gaussian's tail gives digits far beyond what any model knows.
_LONGEST_YEARS, _NEGLIGIBLE = 1e6, 1e-12
# Less than this share of a sum is its rounding.
ROUNDING = 1e-9


def frequency(per_year: float, sign: str = "", digits: int = 3) -> str:
    """Significant digits, as 4.35e-3 or 0.435."""
    if 0 < abs(per_year) < _NEGLIGIBLE:
        return f"{'±' if sign else '<'}{_NEGLIGIBLE:g}"
    if abs(float(f"{per_year:.{digits}g}")) >= 0.1 and abs(per_year) < 99:
        return f"{per_year:{sign}#.{digits}g}".rstrip(".")
    return f"{per_year:{sign}.{digits - 1}e}".replace("e-0", "e-").replace("e+0", "e") if per_year else "0"


def significant(value: float, digits: int = 3) -> str:
    """Significant digits, as 12,300 or 1.23 or 1.23e-4."""
    rounded = float(f"{value:.{digits}g}")
    if abs(rounded) >= 10 ** (digits - 1):
        return f"{rounded:,.0f}"
    return f"{rounded:#.{digits}g}" if abs(rounded) >= 0.01 else frequency(value, digits=digits)


def rough(value: float) -> str:
    """Two significant digits, which is all that the end of an interval deserves."""
    return significant(value, 2)


def plain(value: float) -> str:
    """A number that was chosen rather than computed, as 40,000 or 0.75 or 2.5e-4."""
    if 0 < abs(value) < 0.01:
        digits, power = f"{value:.3e}".split("e")
        return f"{float(digits):g}e{int(power)}"
    return f"{float(f'{value:.4g}'):,.10g}"


def years(period: float, digits: int = 2) -> str:
    """A return period."""
    return f"> {_LONGEST_YEARS:,.0f}" if period > _LONGEST_YEARS else significant(period, digits)


def return_period(per_year: float, digits: int = 2, limits: Collection[float] = ()) -> str:
    """Years between accidents, with a third digit where two would read the same as one of the `limits`."""
    if any(return_period(limit) == return_period(per_year) and limit != per_year for limit in limits):
        digits = 3
    return years(1 / per_year, digits) if per_year else NOTHING


def percent(share: float, sign: str = "") -> str:
    """A share, which is not rounded to none or to all unless it is so."""
    if 0 < abs(share) < 0.0005:
        return "<0.1%"
    digits = 0 if abs(share) in (0, 1) or 0.1 <= abs(share) < 0.99 or abs(share) > 1 else 1
    return ">99.9%" if 0.9995 <= share < 1 else f"{share:{sign}.{digits}%}"


def exact_percent(share: float) -> str:
    """A share that was chosen, such as the level of an interval: 90% or 97.5%."""
    return f"{share * 100:g}%"


def change(per_year: float, added: float, *, with_share: bool = True) -> str:
    """A change that led to `per_year`, with its percentage unless the baseline is next to nothing."""
    baseline = per_year - added
    if abs(added) <= ROUNDING * per_year:
        return "0"
    if added >= 10 * baseline or not with_share:
        return frequency(added, "+")
    return f"{frequency(added, '+')} ({percent(added / baseline, '+')})"
