"""A scenario's headline figures, with their draws from the sample of traffic and from the parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from data_contracts import InputError
from data_contracts.decision import FIGURES
from data_contracts.units import Floats
from risk_core._accidents import DRIFTING
from risk_core._decision.amounts import Amounts
from risk_core._decision.intervals import ROUNDING
from risk_core._decision.lateral import LateralDraws
from risk_core._decision.model import ScenarioModel
from risk_core._decision.ranges import GivenRanges, Range
from risk_core._decision.resampling import Resample
from risk_core._decision.sampling import sampled_figures
from risk_core._decision.swings import at_ends, ranges_in_use, varied_figures
from risk_core._parameters.shared import Uncharted
from risk_core._scene.ground import depths_at

_NAMES = pl.List(pl.String)
_DRAWS: dict[str, Any] = {
    "mitigation": pl.String,
    "figure": pl.String,
    "value": pl.Float64,
    "sampling": pl.List(pl.Float64),
    "parameters": pl.List(pl.Float64),
    "anchoring": pl.List(pl.Float64),
    "basis": pl.String,
    "estimated_share": pl.Float64,
    "not_assessed": _NAMES,
    "unverified": _NAMES,
    "varied": _NAMES,
}


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """`ranges` has `(low, high)` by section and parameter: `{"marcs": {"human_failure": (1e-4, 4e-4)}}`."""

    level: float = 0.9
    draws: int = 1000
    seed: int = 0
    ranges: Mapping[str, GivenRanges] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (0 < self.level < 1 and self.draws >= 2 and self.seed >= 0):
            raise InputError("Give a level between 0 and 1, two draws or more, and a seed of zero or more.")


@dataclass(frozen=True, eq=False)
class Headline:
    """One method's figures in one scenario."""

    model: ScenarioModel

    def tables(
        self, uncertainty: Uncertainty, sample: Resample, lateral: LateralDraws | None
    ) -> tuple[pl.DataFrame, list[dict[str, Any]]]:
        """The draws of each set and figure, and the rows of `ParameterRanking`."""
        amounts = Amounts(self.model)
        values, estimated = amounts.sums(amounts.best), amounts.sums(amounts.of(self.model, "estimated_"))
        spans = list(ranges_in_use(amounts, uncertainty.ranges))
        ends = [at_ends(amounts, span) for span in spans]
        swings = [
            (span, amounts.sums(low), amounts.sums(high))
            for span, (low, high) in zip(spans, ends, strict=True)
        ]
        sampled = sampled_figures(amounts, sample, lateral) if lateral else None
        draws = [span.draws(uncertainty.draws, uncertainty.seed) for span in spans]
        other_anchoring = amounts.sums(_with_other_anchoring(amounts))
        rows, ranking = [], []
        for s, name in enumerate(self.model.measures):
            by_parameters = varied_figures(
                amounts, amounts.best[s], [(low[s], high[s]) for low, high in ends], draws, uncertainty.draws
            )
            for f, (label, figure) in enumerate(amounts.figures.items()):
                keys, value, assessed = (
                    {"mitigation": name, "figure": label},
                    values[s, f],
                    amounts.assessed(figure),
                )
                moves = [(span, low[s, f], high[s, f]) for span, low, high in swings]
                moves = [move for move in moves if np.ptp([value, *move[1:]]) > ROUNDING * value]
                moves.sort(key=lambda move: -np.ptp([value, *move[1:]]))
                rows.append(
                    keys
                    | {
                        "value": value,
                        "sampling": None if sampled is None else pl.Series(sampled[s, f]),
                        "parameters": pl.Series(by_parameters[f]),
                        "anchoring": pl.Series([other_anchoring[s, f]]),
                        "basis": sample.basis,
                        "estimated_share": min(estimated[s, f] / value, 1) if value else 0.0,
                        "not_assessed": [
                            accident for accident in figure.accidents if accident not in assessed
                        ],
                        "unverified": self.model.unverified(name, assessed, figure.quantity) if value else [],
                        "varied": [span.name for span, *_ in moves],
                    }
                )
                if label in FIGURES:
                    ranking += [keys | _ranked(rank, value, *move) for rank, move in enumerate(moves, 1)]
        return pl.DataFrame(rows, _DRAWS), ranking


def _with_other_anchoring(amounts: Amounts) -> Floats:
    """The amounts with the other answer to whether ships anchor in uncharted water, unless one was given."""
    model, scene = amounts.model, amounts.model.assessment._scene
    drifts = amounts.groups["accident"].is_in(DRIFTING).to_numpy()[:, None]
    parameters = model.parameters
    if (
        not (isinstance(parameters, Uncharted) and drifts.any())
        or "anchor_uncharted" in parameters.model_fields_set
    ):
        return amounts.best
    if model.environment.depths is not None and np.isfinite(depths_at(scene.ground, scene.pieces.xy)).all():
        return amounts.best
    other = parameters.model_copy(update={"anchor_uncharted": not parameters.anchor_uncharted})
    return np.where(drifts, amounts.of(model.with_parameters(other, DRIFTING)), amounts.best)


def _ranked(rank: int, estimate: float, span: Range, at_low: float, at_high: float) -> dict[str, Any]:
    """A parameter with several values is shown by their mean."""
    low, high = (float(np.mean(end)) for end in span.ends)
    return {
        "rank": rank,
        "parameter": span.name,
        "low": low,
        "high": high,
        "estimate": estimate,
        "at_low": at_low,
        "at_high": at_high,
        "range_source": span.source,
    }
