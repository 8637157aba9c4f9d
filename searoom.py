"""All that a notebook needs: from AIS to a traffic image, and from an image to accident frequencies.

    searoom.ingest(["ais"], "store")
    tracks = searoom.read_tracks("store", (7.0, 55.2, 8.4, 55.9))
    image = searoom.image_from_tracks(tracks, (7.0, 55.2, 8.4, 55.9))
    after = searoom.reroute(image, "turbines.csv")
    searoom.assess("marcs", after, "turbines.csv").totals

`run_study` does all of it from a study file. Each name is loaded when it is first used.
"""

from typing import TYPE_CHECKING

from data_contracts.lazy import on_first_use

if TYPE_CHECKING:
    from ais_ingest import ingest, read_tracks
    from data_contracts import Area, InputError, SearoomError, TrackSet, TrafficImage
    from pipelines import assess, connect, export, image_from_tracks, read_structures, reroute, run_study
    from risk_core import Assessment, Environment, WindRose
else:
    __getattr__ = on_first_use(
        __name__,
        {
            name: package
            for package, names in {
                "ais_ingest": "ingest read_tracks",
                "data_contracts": "Area InputError SearoomError TrackSet TrafficImage",
                "pipelines": "assess connect export image_from_tracks read_structures reroute run_study",
                "risk_core": "Assessment Environment WindRose",
            }.items()
            for name in names.split()
        },
    )

__all__ = [
    "Area",
    "Assessment",
    "Environment",
    "InputError",
    "SearoomError",
    "TrackSet",
    "TrafficImage",
    "WindRose",
    "assess",
    "connect",
    "export",
    "image_from_tracks",
    "ingest",
    "read_structures",
    "read_tracks",
    "reroute",
    "run_study",
]
