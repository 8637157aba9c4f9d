"""How much of an image's traffic and collisions a model of IWRAP or OMRAT keeps, when it is read back.

python -m benchmarks.exchange IMAGE_DIR
"""

import argparse
import tempfile
from pathlib import Path

import polars as pl

from data_contracts import TrafficImage
from data_contracts.geometry import link_axes
from pipelines._exchange.export import export
from pipelines._exchange.models import read_model
from pipelines._exchange.models.layout import LegLayout
from risk_core import assess

KINDS = ("head_on", "overtaking", "crossing", "merging", "bend")


def collisions(image: TrafficImage) -> dict[str, float]:
    """Between ships on links, which is all that the models hold."""
    tables = ("waypoints", "links", "lateral", "link_traffic", "turns")
    on_links = TrafficImage(
        area=image.area,
        observed_days=image.observed_days,
        density=image.density.clear(),
        **{name: getattr(image, name) for name in tables},
    )
    found = assess("iwrap", on_links, accidents="collision").frequencies
    return dict.fromkeys(KINDS, 0.0) | dict(found.group_by("situation").agg(pl.sum("per_year")).rows())


def two_way_share(image: TrafficImage) -> float:
    """Of the distance sailed, which unlike a count of passages does not depend on how legs are cut."""
    axes, counts = link_axes(image), image.links["link_id", "ships_per_year"].rows()
    sailed = {link: ships * axes[link].length_m for link, ships in counts}
    two_way = [link for leg in LegLayout(image).legs if len(leg.links) == 2 for link in leg.links]
    return float(sum(sailed[link] for link in two_way) / sum(sailed.values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    image = TrafficImage.read(parser.parse_args().image)
    own = collisions(image)
    print(f"{len(image.links)} links; a year:", ", ".join(f"{kind} {own[kind]:.3g}" for kind in KINDS))
    with tempfile.TemporaryDirectory() as folder:
        for name, cut in (("sea.xml", False), ("sea.xml", True), ("sea.omrat", False), ("sea.omrat", True)):
            back = read_model(export(image, Path(folder, name), cut=cut).files[0], image.area).image
            found = collisions(back)
            changes = (
                f"{kind} {found[kind] / own[kind] - 1:+.1%}"
                if own[kind]
                else f"{kind} {found[kind]:.3g} a year"
                for kind in KINDS
            )
            legs = f"{len(LegLayout(back).legs)} legs, {two_way_share(back):.0%} two-way"
            print(f"{name}{' --cut' * cut}: {legs};", ", ".join(changes))


if __name__ == "__main__":
    main()
