"""The chapters that hold the models against what really happened."""

from collections.abc import Iterator

from pipelines._report.document import Block
from pipelines._report.maps.layers import Layers
from pipelines._report.sections import adrift, encounters, history


def chapters(layers: Layers) -> dict[str, Iterator[Block]]:
    """By title. A chapter is empty where the study has no such evidence."""
    return {
        "Accident record": history.blocks(layers),
        "Encounters": encounters.blocks(layers),
        "Ships adrift": adrift.blocks(layers),
    }
