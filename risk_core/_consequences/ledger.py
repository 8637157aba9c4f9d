"""All consequences of one set of frequencies, kept by accident so that measures can scale them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl
import shapely

from data_contracts import InputError
from data_contracts.consequences import COAST, Birds, FatalityRates
from data_contracts.decision import CargoMix, OutflowCurves, RiskMatrix
from data_contracts.errors import suggest
from data_contracts.units import KNOT_MS
from risk_core._accidents import ALLISIONS, COLLISIONS, DRIFTING, GROUNDINGS
from risk_core._consequences import cargo, cost, life, oil
from risk_core._consequences.matrix import consequence_classes, default_matrix
from risk_core._consequences.parameters import ConsequenceParameters
from risk_core._consequences.sensitivity import SensitiveLayer
from risk_core._consequences.ships import PARTICULARS, estimated_share, weighted_mean, with_ships
from risk_core._sums import added

GROUP = ("accident", "situation", "planned", "ship_type", "size_class")
_SOURCES = ("bunker", "cargo", "structure")
_PRICED = ("cleanup_eur_per_year", "production_eur_per_year", "lives_eur_per_year")


def reaches(consequence: str) -> str:
    """The name of the quantity that counts allisions in a consequence class or a worse one."""
    return f"reaches {consequence}"


def is_planned(names: list[str]) -> pl.Expr:
    """Whether a row's structure is one of these."""
    return pl.col("structure_id").is_in(pl.Series(names, dtype=pl.String).implode()).fill_null(False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Stakes:
    """What can be lost, and how it is rated.

    `structure_oil_t`, `structure_eur` and `lost_production_eur` are by `structure_id`, for those that differ
    from the parameters. The tables are a `RiskMatrix`, `CargoMix`, `OutflowCurves`, `SensitivityMap`, `Birds`
    and `FatalityRates`. With `all_spills`, collisions and groundings spill too. With `slicks` or `birds`, the
    oil is followed to the coast and to the `sensitive_areas`.
    """

    parameters: ConsequenceParameters = field(default_factory=ConsequenceParameters)
    structure_oil_t: Mapping[str, float] = field(default_factory=dict)
    structure_eur: Mapping[str, float] = field(default_factory=dict)
    matrix: pl.DataFrame = field(default_factory=default_matrix)
    cargo_mix: pl.DataFrame | None = None
    outflow_curves: pl.DataFrame | None = None
    sensitivity: pl.DataFrame | None = None
    lost_production_eur: Mapping[str, float] = field(default_factory=dict)
    all_spills: bool = False
    slicks: bool = False
    sensitive_areas: Sequence[SensitiveLayer] = ()
    birds: pl.DataFrame | None = None
    fatality_rates: pl.DataFrame | None = None

    def __post_init__(self) -> None:
        for name, contract in (("birds", Birds), ("fatality_rates", FatalityRates)):
            if (table := getattr(self, name)) is not None:
                object.__setattr__(self, name, contract.check(table))
        if self.parameters.life_eur and self.fatality_rates is None:
            raise InputError("life_eur needs fatality_rates, which say how many die. Add them, or remove it.")
        sizes: dict[str, float] = {}
        for layer in self.sensitive_areas if self.slicks or self.birds is not None else ():
            size = layer.reach_m + sum(map(shapely.area, layer.shapes))
            sizes[layer.name] = sizes.get(layer.name, 0) + size
        if COAST in sizes:
            raise InputError(f"'{COAST}' stands for the land. Give that sensitive area another name.")
        for name in () if self.birds is None else self.birds["area"].drop_nulls():
            if name not in sizes:
                hint = suggest(name, sizes) if sizes else "Add one with that name."
                raise InputError(f"Birds are given for '{name}', which is no sensitive area. {hint}")
            if not sizes[name]:
                raise InputError(f"Birds are given for '{name}', which has no surface. Give it a reach_m.")

    @cached_property
    def asked(self) -> frozenset[str]:
        """The optional parts of the chain that are asked for, or that another part needs."""
        given, has_birds = self.parameters, self.birds is not None
        parts = {
            "all_oil": self.all_spills or self.slicks or has_birds or given.cleanup_eur_per_t,
            "slicks": self.slicks or has_birds,
            "birds": has_birds,
            "life": self.fatality_rates is not None,
            "targets": given.total_loss_share or given.cargo_carried_t or given.bunkers_used_t,
            "prices": given.cleanup_eur_per_t
            or given.life_eur
            or given.lost_production_eur
            or self.lost_production_eur,
        }
        return frozenset(name for name, is_asked in parts.items() if is_asked)

    @property
    def oil_accidents(self) -> tuple[str, ...]:
        """The accidents whose spills are worked out."""
        return (*ALLISIONS, *COLLISIONS, *GROUNDINGS) if "all_oil" in self.asked else ALLISIONS

    @property
    def fatal_accidents(self) -> tuple[str, ...]:
        """The accidents that have fatality rates."""
        return () if self.fatality_rates is None else tuple(self.fatality_rates["accident"].unique().sort())

    @property
    def priced_accidents(self) -> tuple[str, ...]:
        """The accidents that have any cost."""
        spilling = self.oil_accidents if self.parameters.cleanup_eur_per_t else ()
        fatal = self.fatal_accidents if self.parameters.life_eur else ()
        return tuple(dict.fromkeys((*ALLISIONS, *COLLISIONS, *spilling, *fatal)))

    @cached_property
    def classes_t(self) -> dict[str, float]:
        """The lower edge of each consequence class, tonnes."""
        return consequence_classes(RiskMatrix.check(self.matrix))

    @cached_property
    def cargo_terms(self) -> pl.DataFrame:
        """The cargo mix joined to its outflow curves."""
        mix, curves = (
            contract.create_empty() if table is None else contract.check(table)
            for contract, table in ((CargoMix, self.cargo_mix), (OutflowCurves, self.outflow_curves))
        )
        return cargo.cargo_terms(mix, curves, self.oil_accidents)


@dataclass(frozen=True, eq=False)
class Consequences:
    """`planned` names the planned structures. `classes` are the ships under way, `anchored` the rest."""

    frequencies: pl.DataFrame
    impacts: pl.DataFrame
    planned: list[str]
    classes: pl.DataFrame
    anchored: pl.DataFrame
    stakes: Stakes
    has_tugs: bool = False

    @cached_property
    def by_link(self) -> pl.DataFrame:
        """The frequencies by `GROUP` and link, with the ships' particulars."""
        rows = self.frequencies.filter(pl.col("per_year") > 0).with_columns(planned=is_planned(self.planned))
        return with_ships(rows.group_by(*GROUP, "link_id", maintain_order=True).agg(added()), self.classes)

    @cached_property
    def _groups(self) -> pl.DataFrame:
        means = weighted_mean(PARTICULARS, "per_year")
        groups = self.by_link.group_by(GROUP, maintain_order=True).agg(means, added())
        return groups.with_columns(self._frequency_share)

    @property
    def _frequency_share(self) -> pl.Expr:
        """The share of the frequency itself that rests on estimated tonnage, which decides if a tug holds."""
        towed = pl.col("accident").is_in(DRIFTING) & self.has_tugs
        return (pl.col("estimated_share") * towed).alias("frequency_share")

    @cached_property
    def hits(self) -> pl.DataFrame:
        """The impacts, with their speed in metres a second and the share of estimated tonnage."""
        return (
            self.impacts.with_columns(
                planned=is_planned(self.planned), impact_ms=pl.col("speed_kn") * KNOT_MS
            )
            .join(self._groups.select(*GROUP, "estimated_share"), on=GROUP, how="left", maintain_order="left")
            .with_columns(pl.col("estimated_share").fill_null(1))
            .with_columns(self._frequency_share)
        )

    @cached_property
    def _allisions(self) -> pl.DataFrame:
        stakes, parameters, name = self.stakes, self.stakes.parameters, pl.col("structure_id")

        def of_structure(own: Mapping[str, float], usual: float) -> pl.Expr:
            return name.replace_strict(own, default=usual, return_dtype=pl.Float64) if own else pl.lit(usual)

        rows = self.hits.with_columns(
            structure_t=of_structure(stakes.structure_oil_t, parameters.structure_oil_t),
            structure_eur=of_structure(stakes.structure_eur, parameters.structure_eur),
            production_eur=of_structure(stakes.lost_production_eur, parameters.lost_production_eur),
        )
        return cost.with_allision_damage(oil.with_oil(rows, parameters), parameters)

    @cached_property
    def _others(self) -> pl.DataFrame:
        return self._groups.filter(~pl.col("accident").is_in(ALLISIONS))

    @cached_property
    def _damaged(self) -> pl.DataFrame:
        rows = self._others.filter(pl.col("accident").is_in(COLLISIONS))
        collisions = cost.with_collision_damage(rows, self.anchored, self.stakes.parameters)
        return pl.concat([self._allisions, collisions.with_columns(structure_eur=0.0)], how="diagonal")

    @cached_property
    def _other_oil(self) -> pl.DataFrame:
        rows = self._others.filter(pl.col("accident").is_in(self.stakes.oil_accidents))
        return oil.with_other_oil(rows, self.stakes.parameters)

    @cached_property
    def oil_spills(self) -> pl.DataFrame:
        """Each way that oil is spilled, by `GROUP` and structure: its `tonnes`, and how often a year."""
        per_year = pl.col("per_year")
        parts = [
            self._allisions.select(*GROUP, "structure_id", tonnes=size, per_year=per_year * chance)
            for chance, size in oil.outcomes()
        ]
        parts += [
            self._other_oil.select(
                *GROUP, tonnes=f"{source}_t", per_year=per_year * pl.col(f"{source}_chance")
            )
            for source in ("bunker", "cargo")
        ]
        return pl.concat(parts, how="diagonal").filter(per_year > 0, pl.col("tonnes") > 0)

    def oil_from(self, source: str) -> float:
        """Tonnes a year from the ships' `bunker` or `cargo` tanks."""
        tonnes = added(pl.col("per_year") * oil.mean_spill_t(source))
        return float(sum(rows.select(tonnes).item() for rows in (self._allisions, self._other_oil)))

    @cached_property
    def fatalities(self) -> pl.DataFrame:
        """By `GROUP` and group of people, as `life.with_fatalities` gives them."""
        rates = self.stakes.fatality_rates
        return life.with_fatalities(
            self._groups, life.rates_by_type(FatalityRates.create_empty() if rates is None else rates)
        )

    @cached_property
    def _further(self) -> pl.DataFrame:
        """By `GROUP`, the amounts a year that only some studies ask for, with the prices of each."""
        per_year, prices = pl.col("per_year"), self.stakes.parameters
        from_ship = per_year * (oil.mean_spill_t("bunker") + oil.mean_spill_t("cargo"))
        estimated = (from_ship * pl.col("estimated_share")).alias("estimated_all_oil_spilled")
        parts = [
            self._allisions.select(
                *GROUP,
                estimated,
                all_oil_spilled=from_ship + per_year * pl.col("structure_t"),
                production_eur_per_year=per_year * pl.col("production_eur"),
            ),
            self._other_oil.select(*GROUP, estimated, all_oil_spilled=from_ship),
            self.fatalities.group_by(GROUP, maintain_order=True).agg(
                added("fatalities"), fatal_per_year=per_year.first() * (1 - pl.col("p_no_death").product())
            ),
        ]
        return (
            pl.concat(parts, how="diagonal")
            .group_by(GROUP, maintain_order=True)
            .agg(added(pl.exclude(GROUP)))
            .with_columns(
                cleanup_eur_per_year=pl.col("all_oil_spilled") * prices.cleanup_eur_per_t,
                lives_eur_per_year=pl.col("fatalities") * prices.life_eur,
                estimated_cost=pl.col("estimated_all_oil_spilled") * prices.cleanup_eur_per_t,
            )
            .with_columns(cost=pl.sum_horizontal(_PRICED))
        )

    @cached_property
    def _cargo(self) -> pl.DataFrame:
        rows = pl.concat([self._allisions, self._others], how="diagonal")
        return (
            cargo.cargo_spills(rows, self.stakes.cargo_terms, self.stakes.parameters)
            .drop("frequency_share", strict=False)
            .join(self._groups.select(*GROUP, "frequency_share"), on=GROUP, how="left", maintain_order="left")
            .with_columns(estimated_share=pl.max_horizontal("estimated_share", "frequency_share"))
        )

    @cached_property
    def ledger(self) -> pl.DataFrame:
        """What each `GROUP` adds to each quantity a year, and to its part that rests on estimated tonnage."""
        per_year, estimated = pl.col("per_year"), pl.col("estimated_share")
        of_frequency = pl.col("frequency_share")
        from_ship = oil.mean_spill_t("bunker") + oil.mean_spill_t("cargo")
        reached = {
            reaches(name): per_year
            * pl.sum_horizontal(chance * (size >= edge) for chance, size in oil.outcomes())
            for name, edge in self.stakes.classes_t.items()
        }
        parts = [
            self._groups.select(*GROUP, per_year, estimated_per_year=per_year * of_frequency),
            self._allisions.select(
                *GROUP,
                oil_spilled=per_year * (from_ship + pl.col("structure_t")),
                estimated_oil_spilled=per_year
                * (from_ship * estimated + pl.col("structure_t") * of_frequency),
                **reached,
            ),
            self._cargo.select(
                *GROUP,
                cargo_spilled="tonnes_per_year",
                estimated_cargo_spilled=pl.col("tonnes_per_year") * estimated,
            ),
            self._damaged.select(
                *GROUP,
                cost=per_year * (pl.col("ship_eur") + pl.col("structure_eur")),
                estimated_cost=per_year
                * (pl.col("ship_eur") * estimated + pl.col("structure_eur") * of_frequency),
            ),
            *([self._further.drop(_PRICED)] if self.stakes.asked else []),
        ]
        return (
            pl.concat(parts, how="diagonal")
            .group_by(GROUP, maintain_order=True)
            .agg(added(pl.exclude(GROUP)))
        )

    @cached_property
    def spills(self) -> pl.DataFrame:
        """Oil by accident and source."""
        parts = (
            self._allisions.select(
                "accident",
                source=pl.lit(source),
                spills_per_year=pl.col("per_year") * pl.col(f"{source}_chance"),
                tonnes_per_year=pl.col("per_year") * oil.mean_spill_t(source),
                estimated_share="frequency_share" if source == "structure" else "estimated_share",
            )
            for source in _SOURCES
        )
        return _spill_sums(pl.concat(parts), "source")

    @cached_property
    def cargo_spills(self) -> pl.DataFrame:
        """Cargo by accident and class."""
        return _spill_sums(self._cargo, "cargo_class")

    @cached_property
    def size_grid_t(self) -> np.ndarray:
        """The points of the frequency-size curve, with the class edges among them."""
        return np.unique([0.0, *oil.CURVE_T, *self.stakes.classes_t.values()])

    @cached_property
    def spill_sizes(self) -> pl.DataFrame:
        """Allisions by accident and `tonnes`, the point of the curve at or below their spill."""
        sizes = pl.concat(
            self._allisions.select(
                "accident",
                tonnes=size,
                per_year=pl.col("per_year") * chance,
                estimated_share=pl.when(size > pl.col("structure_t"))
                .then("estimated_share")
                .otherwise("frequency_share"),
            )
            for chance, size in oil.outcomes()
        )
        step = np.searchsorted(self.size_grid_t, sizes["tonnes"].to_numpy(), side="right") - 1
        return (
            sizes.with_columns(tonnes=self.size_grid_t[step])
            .group_by("accident", "tonnes", maintain_order=True)
            .agg(added(), estimated_share())
        )

    @cached_property
    def costs(self) -> pl.DataFrame:
        """Costs by accident. Those that the study gives no price for are null."""
        if "prices" not in self.stakes.asked:
            return self._material_costs.with_columns(pl.lit(None, pl.Float64).alias(name) for name in _PRICED)
        stakes, prices, accident = self.stakes, self.stakes.parameters, pl.col("accident")
        priced = (
            stakes.oil_accidents if prices.cleanup_eur_per_t else (),
            ALLISIONS if prices.lost_production_eur or stakes.lost_production_eur else (),
            stakes.fatal_accidents if prices.life_eur else (),
        )
        totals = self.ledger.group_by("accident", maintain_order=True).agg(
            added(),
            eur_per_year=added("cost"),
            estimated_share=(added("estimated_cost") / added("cost")).fill_nan(0).clip(0, 1),
        )
        further = self._further.group_by("accident").agg(added(pl.col(_PRICED)))
        return (
            totals.filter(accident.is_in(stakes.priced_accidents))
            .join(
                self._material_costs.drop(totals.columns[1:]),
                on="accident",
                how="left",
                maintain_order="left",
            )
            .join(further, on="accident", how="left", maintain_order="left")
            .with_columns(
                pl.when(accident.is_in(list(accidents))).then(pl.col(name).fill_null(0))
                for name, accidents in zip(_PRICED, priced, strict=True)
            )
        )

    @cached_property
    def _material_costs(self) -> pl.DataFrame:
        per_year = pl.col("per_year")
        ships, structures = per_year * pl.col("ship_eur"), per_year * pl.col("structure_eur")
        estimated = ships * pl.col("estimated_share") + structures * pl.col("frequency_share")
        return (
            self._damaged.group_by("accident", maintain_order=True)
            .agg(
                added(),
                added(pl.col("absorbed_mj", "steel_t") * per_year) / added(),
                ship_eur_per_year=added(ships),
                structure_eur_per_year=added(structures),
                eur_per_year=added(ships + structures),
                estimated_share=added(estimated) / added(ships + structures),
            )
            .with_columns(pl.col("estimated_share").fill_nan(0).clip(0, 1))
        )


def _spill_sums(rows: pl.DataFrame, kind: str) -> pl.DataFrame:
    sums = added(pl.col("spills_per_year", "tonnes_per_year")), estimated_share("tonnes_per_year")
    return rows.group_by("accident", kind).agg(*sums).sort("accident", kind)
