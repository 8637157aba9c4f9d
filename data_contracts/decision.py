"""The tables that lead from frequencies to a decision: consequences, mitigation, uncertainty and verdicts.

Rows of different methods or mitigation sets are alternatives: choose one of each before adding up.
"""

import dataframely as dy
import polars as pl

from data_contracts import _columns as columns
from data_contracts._columns import amount
from data_contracts.results import ACCIDENTS
from data_contracts.table import Table

__all__ = [
    "FIGURES",
    "NO_MITIGATION",
    "TABLES",
    "VERDICTS",
    "WEIGHTINGS",
    "AnchoredShips",
    "CargoMix",
    "CargoSpills",
    "Costs",
    "Decisions",
    "Energy",
    "EnergyCurve",
    "Figures",
    "Intervals",
    "Mitigation",
    "OutflowCurves",
    "ParameterRanking",
    "RiskMatrix",
    "SensitivityMap",
    "SpillClasses",
    "SpillCurve",
    "Spills",
    "Verdicts",
    "WeightedRisk",
]

NO_MITIGATION = "none"
WEIGHTINGS = ("general", "summer", "winter")
# The headline figures with their units.
FIGURES = {
    **dict.fromkeys(ACCIDENTS, "a year"),
    **dict.fromkeys(
        ("allisions", "planned_allisions", "passing_allisions", "other_accidents", "all_accidents"), "a year"
    ),
    "oil_spilled": "t a year",
    "cargo_spilled": "t a year",
    "all_oil_spilled": "t a year",
    "fatalities": "deaths a year",
    **dict.fromkeys(("fatal_allisions", "fatal_planned_allisions"), "a year"),
    "cost": "EUR a year",
}
# From best to worst, with the words to show.
VERDICTS = {
    "met": "met",
    "uncertain": "uncertain: it depends on the sample or on an assumption",
    "incomplete": "open: not every accident was assessed",
    "not_met": "not met",
}


def _one_of(words: tuple[str, ...], meaning: str) -> dy.String:
    return dy.String(regex=f"^({'|'.join(words)})$", description=f"{meaning} One of {', '.join(words)}.")


def _upper_edge(meaning: str) -> dy.Float64:
    return dy.Float64(min=0, allow_inf=True, description=f"{meaning} Infinite for the last class.")


def _accident() -> dy.String:
    return _one_of(ACCIDENTS, "The accident.")


def _figure() -> dy.String:
    return _one_of(tuple(FIGURES), "The headline figure.")


def _scenario() -> dy.String:
    return dy.String(description="The scenario's name.")


def _mitigation() -> dy.String:
    return dy.String(description=f"The set of measures; `{NO_MITIGATION}` is the scenario as it stands.")


def _structure() -> dy.String:
    return dy.String(description="The structure that is hit.")


def _per_year() -> dy.Float64:
    return amount("Accidents a year.")


def _estimated_share() -> dy.Float64:
    return dy.Float64(min=0, max=1, description="Share of the figure that rests on estimated tonnage.")


def _unverified() -> dy.String:
    return dy.String(
        nullable=True,
        description="The defaults behind the figure that no publication confirms; null if none.",
    )


def _verdict() -> dy.String:
    return _one_of(tuple(VERDICTS), "The finding.")


def _share(meaning: str, *, nullable: bool = False) -> dy.Float64:
    return dy.Float64(min=0, max=1, nullable=nullable, description=meaning)


class AnchoredShips(Table):
    """One row per typed anchorage, kind of ship and swing state."""

    _optional = (
        "sigma_short_m",
        "bearing_deg",
        "in_use",
        "share",
        "heading_deg",
        "width_m",
        "chain_m",
        "tide_towards_deg",
    )

    anchorage = dy.String(description="The anchorage's name.")
    lon = columns.lon("Mean position")
    lat = columns.lat("Mean position")
    sigma_m = amount("Standard deviation of position along the long axis, metres; 0 for a berth.")
    sigma_short_m = dy.Float64(min=5, nullable=True, description="The same across it; null if it is round.")
    bearing_deg = dy.Float64(min=0, max=360, nullable=True, description="Direction of the long axis, true.")
    ship_type = columns.ship_type()
    length_m = columns.length_m()
    beam_m = columns.beam_m()
    mean_ships = amount("Mean number of these ships while the anchorage is in use.")
    in_use = _share("Share of the time in use; null for always.", nullable=True)
    share = _share("Share of that time in this swing state; null for all of it.", nullable=True)
    heading_deg = dy.Float64(min=0, max=360, nullable=True, description="Heading, true; null for any.")
    width_m = dy.Float64(
        min_exclusive=0, nullable=True, description="Width across the lane; null to take it from the heading."
    )
    chain_m = amount("Anchor chain that reaches out ahead of the ship, metres; null for none.", nullable=True)
    tide_towards_deg = dy.Float64(
        min=0, max=360, nullable=True, description="Line of the tidal stream, for ships that swing with it."
    )

    @dy.rule()
    def sigma_m_is_0_for_a_berth_or_else_5_or_more(cls) -> pl.Expr:
        # Less is a figure in miles or kilometres.
        return (pl.col("sigma_m") == 0) | (pl.col("sigma_m") >= 5)

    @dy.rule()
    def tide_towards_deg_goes_without_heading_deg_and_width_m(cls) -> pl.Expr:
        is_fixed = pl.col("heading_deg").is_not_null() | pl.col("width_m").is_not_null()
        return pl.col("tide_towards_deg").is_null() | ~is_fixed


class CargoMix(Table):
    """One row per ship type, cargo class and kind of hull: what the ships carry."""

    _optional = ("tonnes", "dwt_share", "hull", "max_dwt_share")

    ship_type = columns.ship_type()
    cargo_class = dy.String(description="Any name, such as `crude oil`.")
    share = _share("Share of the type's ships that have it on board.")
    tonnes = amount("Tonnes on board; null if `dwt_share` is given.", nullable=True)
    dwt_share = _share("The amount on board over the deadweight; null if `tonnes` is given.", nullable=True)
    hull = dy.String(nullable=True, description="Any name for their hull and loading, such as `double`.")
    max_dwt_share = _share("No ship has more on board than this share of its deadweight.", nullable=True)

    @dy.rule()
    def stands_once(cls) -> pl.Expr:
        return pl.struct("ship_type", "cargo_class", "hull").is_unique()

    @dy.rule()
    def has_one_amount(cls) -> pl.Expr:
        return pl.col("tonnes").is_null() != pl.col("dwt_share").is_null()


class OutflowCurves(Table):
    """One row per point of a curve: how likely an accident is to spill more than a share of the cargo."""

    _optional = ("ship_type", "cargo_class", "hull")

    accident = _accident()
    ship_type = columns.ship_type(nullable=True)
    cargo_class = dy.String(nullable=True, description="The cargo class; null for any.")
    outflow_share = _share("Share of the amount on board.")
    probability = _share("Chance that more than this is spilled.")
    hull = dy.String(nullable=True, description="The hull and loading, as in the cargo mix; null for any.")


class _OfMethod(Table):
    scenario = _scenario()
    method = dy.String(description="The frequency method.")


class _OfCase(_OfMethod):
    mitigation = _mitigation()


class Energy(_OfMethod):
    """Allisions by structure and class of impact energy, without mitigation. Adds up to the frequencies."""

    accident = _accident()
    structure_id = _structure()
    energy_from_mj = amount("Lower edge of the class, included, megajoules.")
    energy_to_mj = _upper_edge("Upper edge of the class, megajoules.")
    per_year = _per_year()
    estimated_share = _estimated_share()
    unverified = _unverified()


class EnergyCurve(_OfMethod):
    """How often each impact energy is reached, without mitigation. Adds up over structures and accidents."""

    accident = _accident()
    structure_id = _structure()
    energy_mj = amount("Impact energy, megajoules.")
    per_year = amount("Allisions a year with at least this energy.")
    estimated_share = _estimated_share()
    unverified = _unverified()


class Mitigation(_OfCase):
    """Allisions under each set of measures, as in Table 10 of DNV 2021."""

    measures = dy.String(description="What the set holds, in words.")
    powered_per_year = amount("Powered allisions a year.")
    drifting_per_year = amount("Drifting allisions a year.")
    allisions_per_year = amount("Their sum.")
    return_period_years = amount("One over the sum; null for zero.", nullable=True)
    tug_effectiveness = amount(
        "Drifting allisions without the set's tugs over those with them; null if not computed.", nullable=True
    )
    oil_t_per_year = amount("Oil spilled in allisions, tonnes a year.")
    estimated_share = dy.Float64(
        min=0, max=1, description="Share of the oil that rests on estimated tonnage."
    )
    unverified = _unverified()


class Spills(_OfCase):
    """Oil spilled in allisions, by where it comes from. One allision can spill from several sources."""

    accident = _accident()
    source = _one_of(("bunker", "cargo", "structure"), "Where the oil was.")
    spills_per_year = amount("Allisions a year that spill from this source.")
    tonnes_per_year = amount("Oil spilled, tonnes a year.")
    estimated_share = _estimated_share()
    unverified = _unverified()


class SpillCurve(_OfCase):
    """The frequency-size curve of oil spilled in allisions."""

    tonnes = amount("Size of the spill, tonnes.")
    per_year = amount("Allisions a year that spill at least this much.")
    estimated_share = _estimated_share()
    unverified = _unverified()


class SpillClasses(_OfCase):
    """Allisions by consequence class, with their place in the risk matrix. Adds up to the allisions."""

    consequence = dy.String(description="The class; `none` is below the first class of the matrix.")
    from_t = amount("Lower edge of the class, included, tonnes.")
    to_t = _upper_edge("Upper edge of the class, tonnes.")
    per_year = amount("Allisions a year in the class.")
    exceeded_per_year = amount("Allisions a year in this class or a worse one.")
    frequency_class = dy.String(nullable=True, description="The class of `exceeded_per_year` in the matrix.")
    priority_number = dy.Int64(
        nullable=True, description="From the matrix; null for `none` and for a class that is never reached."
    )
    estimated_share = _estimated_share()
    unverified = _unverified()


class RiskMatrix(Table):
    """One row per cell of the risk matrix that the study uses."""

    consequence = dy.String(primary_key=True, description="The consequence class.")
    from_t = amount("The class begins at this spill, tonnes.")
    frequency_class = dy.String(primary_key=True, description="The frequency class.")
    above_per_year = amount("The class holds frequencies above this.")
    priority_number = dy.Int64(min=0, description="Higher is worse.")
    verified = dy.Bool(description="False for a default cell that no publication confirms.")


class CargoSpills(_OfCase):
    """Spills by cargo class, from the study's cargo mix and outflow curves."""

    accident = _accident()
    cargo_class = dy.String(description="As named in the cargo mix.")
    spills_per_year = amount("Spills a year.")
    tonnes_per_year = amount("Cargo spilled, tonnes a year.")
    estimated_share = _estimated_share()
    unverified = _unverified()


class SensitivityMap(Table):
    """One row per grid cell that a sensitive layer touches."""

    lon = columns.lon("Cell centre")
    lat = columns.lat("Cell centre")
    cell_size_m = dy.Float64(min_exclusive=0, description="Side of the square, in the area's projection.")
    general = amount("Sum of the layers' scores.")
    summer = amount("The same with tourism and recreation counted twice.")
    winter = amount("The same with nature counted twice.")


class WeightedRisk(_OfMethod):
    """Accidents and spills times the sensitivity score of where they happen, without mitigation."""

    weighting = _one_of(WEIGHTINGS, "The season's weighting.")
    accident = _accident()
    score_per_year = amount("Accidents a year times score.")
    oil_score_t_per_year = amount("Tonnes of oil a year times score; null if not assessed.", nullable=True)
    cargo_score_t_per_year = amount(
        "Tonnes of cargo a year times score; null if not assessed.", nullable=True
    )
    off_map_share = dy.Float64(
        min=0, max=1, description="Share of the accidents that is beyond the map, and so not scored."
    )
    estimated_share = _estimated_share()
    unverified = _unverified()


class Costs(_OfCase):
    """Damaged steel in collisions and allisions, and the other losses that the study gives a price for."""

    _optional = ("cleanup_eur_per_year", "production_eur_per_year", "lives_eur_per_year")

    accident = _accident()
    per_year = _per_year()
    absorbed_mj = amount(
        "Mean energy absorbed in one accident, megajoules; null if not assessed.", nullable=True
    )
    steel_t = amount("Mean steel damaged in one accident, tonnes; null if not assessed.", nullable=True)
    ship_eur_per_year = amount("Repair of ships' steel, or their loss, euros a year.", nullable=True)
    structure_eur_per_year = amount("Damage to structures, euros a year.", nullable=True)
    eur_per_year = amount("The sum of all that is priced, which by default is steel and structures only.")
    estimated_share = _estimated_share()
    unverified = _unverified()
    cleanup_eur_per_year = amount("Spilled oil, euros a year; null if not priced.", nullable=True)
    production_eur_per_year = amount("Lost production, euros a year; null if not priced.", nullable=True)
    lives_eur_per_year = amount("Deaths, euros a year; null if not priced.", nullable=True)


class Figures(_OfCase):
    """The headline figures. Some are sums of others."""

    figure = _figure()
    unit = dy.String(description="The unit of `value` and `change`.")
    value = amount("The best estimate.")
    change = dy.Float64(
        nullable=True, description="Less the baseline's under the same set; null for the baseline."
    )
    not_assessed = dy.String(nullable=True, description="Accidents that belong in it and were not assessed.")
    estimated_share = _estimated_share()
    unverified = _unverified()


class Intervals(_OfCase):
    """An interval for each headline figure and for its change, from each source of uncertainty apart."""

    figure = _figure()
    of = _one_of(("value", "change"), "The figure itself, or its paired difference from the baseline.")
    source = _one_of(
        ("sampling", "parameters", "anchoring"),
        "What was varied. With `anchoring`, ships can and cannot anchor where no depth is known.",
    )
    level = dy.Float64(min=0, max=1, description="The share of draws that the interval holds.")
    estimate = dy.Float64(description="The best estimate.")
    low = dy.Float64(nullable=True, description="Lower end; null where there is no interval.")
    high = dy.Float64(nullable=True, description="Upper end; null where there is no interval.")
    basis = dy.String(description="What the interval rests on, or why there is none.")


class ParameterRanking(_OfCase):
    """How far each parameter moves a headline figure, with the others at their values."""

    figure = _figure()
    rank = dy.Int64(min=1, description="1 for the parameter with the largest swing.")
    parameter = dy.String(description="Its name, after its section in the study file.")
    low = dy.Float64(description="Lower end of its range.")
    high = dy.Float64(description="Upper end of its range.")
    estimate = amount("The figure's best estimate.")
    at_low = amount("The figure with the parameter at the lower end.")
    at_high = amount("The figure with the parameter at the upper end.")
    range_source = dy.String(description="Where the range comes from.")


class Verdicts(_OfCase):
    """One row per acceptance criterion, scenario, method and set of measures."""

    criterion = dy.String(description="The criterion's name.")
    value = dy.Float64(nullable=True, description="What is compared with the limit; null if not assessed.")
    limit = dy.Float64(description="The highest value that meets the criterion.")
    unit = dy.String(description="The unit of both.")
    verdict = _verdict()
    text = dy.String(description="The finding and its reason, in plain words.")
    estimated_share = _estimated_share()
    unverified = _unverified()


class Decisions(Table):
    """One row per scenario and set of measures: its worst verdict over all criteria and methods."""

    scenario = _scenario()
    mitigation = _mitigation()
    verdict = _verdict()
    text = dy.String(description="The finding, in plain words.")


# By file name in a run's `results` folder.
TABLES: dict[str, type[Table]] = {
    "energy": Energy,
    "energy_curve": EnergyCurve,
    "mitigation": Mitigation,
    "spills": Spills,
    "spill_curve": SpillCurve,
    "spill_classes": SpillClasses,
    "risk_matrix": RiskMatrix,
    "cargo_spills": CargoSpills,
    "sensitivity_map": SensitivityMap,
    "weighted_risk": WeightedRisk,
    "costs": Costs,
    "figures": Figures,
    "intervals": Intervals,
    "parameter_ranking": ParameterRanking,
    "verdicts": Verdicts,
    "decisions": Decisions,
}
