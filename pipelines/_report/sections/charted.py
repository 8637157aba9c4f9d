"""The map to pan and zoom, and each scenario's close-up."""

from collections.abc import Iterator

from pipelines._report.document import Block, Custom, Figure
from pipelines._report.maps.interactive import map_data
from pipelines._report.maps.layers import Layers
from pipelines._report.maps.printed import scenario_map
from pipelines._report.maps.shading import collision_changes
from pipelines._report.sections.common import by_lead


def blocks(layers: Layers) -> Iterator[Block]:
    facts, changes = layers.facts, collision_changes(layers)
    data = map_data(layers, changes)
    values = {"data": data, "scenarios": facts.scenarios, "methods": facts.methods}
    yield Custom("map.html", values | {"shows_frequencies": facts.shows_frequencies})
    for scenario in facts.subjects if facts.shows_frequencies else ():
        change = changes[scenario, facts.lead]
        yield Figure(
            f"map-scenario-{facts.number(scenario)}",
            f"Scenario “{scenario}”{by_lead(facts)}",
            scenario_map(layers, scenario, facts.lead, change),
            "A link is one direction of a route. Its number stands to starboard of its arrow, where "
            + "there is room."
            + " D marks the number of a detour." * bool(layers.facts.detours(scenario))
            + " A band is one standard deviation to each side." * (not change.shades),
        )
