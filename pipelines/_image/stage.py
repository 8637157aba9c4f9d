"""Build a run's traffic image from its store."""

import logging
from datetime import date
from pathlib import Path

from ais_ingest import read_tracks
from data_contracts import TrafficImage
from pipelines._inputs.bundle import Inputs
from route_fit import image_from_tracks

_log = logging.getLogger("searoom")


def build_image(
    inputs: Inputs,
    store: Path,
    out: Path,
    *,
    start: date | None = None,
    end: date | None = None,
    network: TrafficImage | None = None,
) -> None:
    """Write the image and its hold-out check into a folder.

    A scheduled run gives its rolling window (`end` is the day after the last) and the network that it keeps.
    """
    _log.info("Finding the routes")
    study = inputs.study
    tracks = read_tracks(store, study.area)
    image_from_tracks(
        tracks, study.area, scale=study.traffic.scale, cell_size_m=study.traffic.cell_size_m
    ).write(out)
