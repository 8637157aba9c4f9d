"""Why is it so high, or so low? The run's own word on what its figures rest on."""

from collections.abc import Iterator

import polars as pl

from data_contracts import Note, TrafficImage
from data_contracts.decision import NO_MITIGATION
from data_contracts.notes import counted, some_ships
from data_contracts.results import Exposure
from pipelines._inputs.bundle import Inputs
from pipelines._stages.findings import Findings
from risk_core import Assessment
from risk_core.internal import ALLISIONS
from risk_core.unseen import drifting_left_out, powered_by_track_sigma
from route_fit.sites import exposure

# A figure is said to rest on few ships if this many make this share of it.
_FEW_SHIPS, _MUCH = 4, 0.5
_NOTABLE_SHARE, _NEGLIGIBLE = 0.1, 1e-7


def scenario_findings(inputs: Inputs, assessments: dict[str, Assessment]) -> Findings:
    """Notes on one scenario, by the first method that has each figure."""
    first = next(iter(assessments.values()))
    notes = [*_few_ships(assessments), *_own_situations(first), *_track_sigma(inputs, first)]
    if len(first.contributors) and (share := drifting_left_out(first, inputs.coast)) >= _NOTABLE_SHARE:
        text = (
            f"The bbox leaves out about {share:.0%} of the drifting allisions by {first.method}, if the sea "
            "beyond it is as busy as that within. Widen the bbox."
        )
        notes.append(Note("noticed", text))
    return Findings(notes=tuple(notes))


def study_findings(inputs: Inputs, image: TrafficImage, tables: dict[str, pl.DataFrame]) -> Findings:
    """The `exposure` table, and notes on the whole study."""
    sites = {
        "existing": inputs.existing,
        "planned": pl.concat(plan.structures for plan in inputs.plans.values()),
    }
    parts = [
        Exposure.check(exposure(image, structures).with_columns(structures=pl.lit(name)))
        for name, structures in sites.items()
        if len(structures) and len(image.track_miles)
    ]
    table = pl.concat([Exposure.create_empty(), *parts])
    notes = [*_focus(inputs), *_exposure(table), *_from_intervals(tables["intervals"])]
    return Findings({"exposure": table}, tuple(notes))


def _few_ships(assessments: dict[str, Assessment]) -> Iterator[Note]:
    said = set()
    for method, assessment in assessments.items():
        for (accident,), ships in assessment.contributors.group_by("accident", maintain_order=True):
            shares = ships["share"].head(_FEW_SHIPS).cum_sum()
            if accident in said or shares[-1] < _MUCH or ships["per_year"][0] < _NEGLIGIBLE:
                continue
            said.add(accident)
            leading = ships.head(int((shares < _MUCH).sum()) + 1)
            boats = int(leading["project_vessel"].sum())
            of_them = f" ({counted(boats, 'project vessel')})" if boats else ""
            yield Note(
                "noticed",
                f"{shares[len(leading) - 1]:.0%} of the {accident.replace('_', ' ')}s by {method} come from "
                f"{counted(len(leading), 'ship')}: {some_ships(leading['mmsi'].to_list())}"
                f"{of_them}. Look at those tracks. "
                "exclude_mmsi leaves a ship out, and project_mmsi marks it as a project vessel.",
            )


def _own_situations(assessment: Assessment) -> Iterator[Note]:
    allisions = assessment.frequencies.filter(pl.col("accident").is_in(ALLISIONS))
    whole = float(allisions["per_year"].sum())
    for situation, who in (("project", "Project vessels"), ("let_in", "The craft that are let in")):
        if part := float(allisions.filter(situation=situation)["per_year"].sum()):
            yield Note(
                "noticed",
                f"{who} make {part:.2g} of the {whole:.2g} allisions a year by {assessment.method}.",
            )


def _track_sigma(inputs: Inputs, assessment: Assessment) -> Iterator[Note]:
    ends = powered_by_track_sigma(assessment)
    if ends and max(ends) > max(2 * min(ends), _NEGLIGIBLE):
        yield Note(
            "assumed",
            f"Powered allisions rest on how far off-route ships stray from their tracks (track_sigma_m = "
            f"{inputs.study.track_sigma_m:g}). With half of it {assessment.method} gives {ends[0]:.2g} "
            f"a year, and with twice {ends[1]:.2g}.",
        )


def _focus(inputs: Inputs) -> Iterator[Note]:
    if focus := inputs.study.focus:
        yield Note(
            "assumed",
            f"Every figure counts only the accidents within {focus.within_m:,.0f} m of "
            f"{' and '.join(focus.farm)}.",
        )


def _exposure(table: pl.DataFrame) -> Iterator[Note]:
    for row in (
        table.filter(~pl.col("agrees")).group_by("structures", maintain_order=True).head(1).rows(named=True)
    ):
        band = f"from {row['from_m']:,.0f} to" if row["from_m"] else "within"
        yield Note(
            "noticed",
            f"The image parts from its tracks {band} {row['to_m']:,.0f} m of the {row['structures']} "
            f"structures: it has {row['modelled_nm']:,.0f} nm where ships sailed {row['observed_nm']:,.0f}. "
            f"Allisions may be too {'many' if row['modelled_nm'] > row['observed_nm'] else 'few'}.",
        )


def _from_intervals(intervals: pl.DataFrame) -> Iterator[Note]:
    plain = intervals.filter(mitigation=NO_MITIGATION, of="value").drop_nulls("high")
    unseen = plain.filter(
        pl.col("estimate") < 1e-3 * pl.col("high"), figure="powered_allision", source="sampling"
    )
    for row in unseen.group_by("scenario", maintain_order=True).head(1).rows(named=True):
        yield Note(
            "noticed",
            f"In '{row['scenario']}', no ship was seen on a course for a structure, but powered allisions "
            f"are not zero. The sample supports at most {row['high']:.2g} a year by {row['method']}.",
        )
    for row in plain.filter(figure="drifting_allision", source="anchoring").tail(1).rows(named=True):
        yield Note(
            "noticed",
            f"In '{row['scenario']}', {row['method']} gives {row['low']:.2g} drifting allisions a year if "
            f"ships can anchor, and {row['high']:.2g} if they cannot. Depths round the structures settle it.",
        )
