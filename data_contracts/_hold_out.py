"""The result of testing a traffic image on ships that it never saw."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Self

from data_contracts.errors import ContractError
from data_contracts.manifest import IMAGE_VERSION, read_manifest, write_manifest
from data_contracts.notes import counted


@dataclass(frozen=True, kw_only=True)
class HoldOut:
    """How well an image of half the ships predicts the other half's passages through gates of 1 km.

    `error` is the root-mean-square error per gate and direction, and `raw_error` that of the first half's
    own tracks. Their `ratio` is under 1 where the image predicts better than its raw data. `relative_error`
    is `error` over the root-mean-square count. `traffic_kept` is the image's passages over its own ships'.
    `tail_observed` unseen passages fell in the outer 2.5 % on either side of their link's distribution, which
    expects `tail_expected`. `share_of_tracks` is how much of the data the test used.
    """

    ratio: float
    error: float
    raw_error: float
    relative_error: float
    traffic_kept: float
    share_on_links: float
    tail_observed: float
    tail_expected: float
    links: int
    ships_fitted: int
    ships_unseen: int
    share_of_tracks: float

    @property
    def summary(self) -> str:
        """The result in plain sentences."""
        change = f"{abs(1 - self.ratio):.0%} {'less' if self.ratio <= 1 else 'more'}"
        text = (
            f"An image of {counted(self.ships_fitted, 'ship')} predicts where {self.ships_unseen:,} others "
            f"sail with {change} error than its raw tracks do (ratio {self.ratio:.2f}), and keeps "
            f"{self.traffic_kept:.1%} of its own traffic."
        )
        if self.tail_expected >= 1:
            text += (
                f" The lanes' tails held {self.tail_observed:,.0f} of the unseen passages, where the fits "
                f"expect {self.tail_expected:,.0f}."
            )
        return text

    @classmethod
    def read(cls, folder: Path | str) -> Self | None:
        """The result in an image folder, or None if the image was not tested."""
        path = Path(folder, "check.json")
        if not path.is_file():
            return None
        content = read_manifest(path, IMAGE_VERSION)
        try:
            return cls(**{item.name: content[item.name] for item in fields(cls)})
        except KeyError as error:
            raise ContractError(f"{path} lacks {error}. Delete it, and run `searoom check`.") from error

    def write(self, folder: Path | str) -> None:
        """Write `check.json` into an image folder."""
        write_manifest(Path(folder, "check.json"), IMAGE_VERSION, **asdict(self))
