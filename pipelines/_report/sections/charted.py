"""The map to pan and zoom, and each scenario's close-up."""

from collections.abc import Iterator

from pipelines._report.document import Block, Custom, Figure
from pipelines._report.maps.interactive import map_data
from pipelines._report.maps.layers import Layers
from pipelines._report.maps.printed import scenario_map
from pipelines._report.maps.shading import collision_changes
from pipelines._report.sections.common import by_lead


def blocks(layers: Layers) -> Iterator[Block]:
    facts = layers.facts
    yield Custom(
        "map.html", {"data": map_data(layers), "scenarios": facts.scenarios, "methods": facts.methods}
    )
    changes = collision_changes(layers, facts.lead)
    for scenario in facts.subjects:
        yield Figure(
            f"map-scenario-{facts.number(scenario)}",
            f"Scenario “{scenario}”{by_lead(facts)}",
            scenario_map(layers, scenario, facts.lead, changes[scenario]),
            "The numbers are those of the links in the tables; a link is one direction of a route."
            + " Its band is one standard deviation to each side." * (not changes[scenario].shades),
        )
