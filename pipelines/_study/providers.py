"""Where the public archives keep their files.

The addresses are those that other public programs used in November 2026. We have not tried them.
"""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Address:
    """A pattern with `{year}`, `{month}` and perhaps `{day}`, and the days that it has files for."""

    pattern: str
    first: date = date.min
    last: date = date.max
    checksum: str | None = None

    @property
    def is_daily(self) -> bool:
        return "{day}" in self.pattern


@dataclass(frozen=True)
class Provider:
    """`layouts` lie under `root`, and are tried in order. `patience_days` is how late a file may be."""

    root: str
    layouts: tuple[Address, ...]
    patience_days: int


_DMA_DAY = "aisdk-{year}-{month}-{day}.zip"
PROVIDERS = {
    "dma": Provider(
        "http://aisdata.ais.dk",
        (
            Address("{year}/aisdk-{year}-{month}.zip", last=date(2024, 2, 29)),
            # Recent days lie at the top and older ones by year. The boundary may move, so both are tried.
            Address(_DMA_DAY, first=date(2025, 2, 27)),
            Address("{year}/" + _DMA_DAY, first=date(2024, 3, 1)),
            Address(_DMA_DAY, first=date(2024, 3, 1), last=date(2025, 2, 26)),
        ),
        patience_days=14,
    ),
    "marinecadastre": Provider(
        "https://noaaocm.blob.core.windows.net/ais/csv2",
        (Address("csv{year}/ais-{year}-{month}-{day}.csv.zst", first=date(2015, 1, 1)),),
        # It publishes months late, and many days at once.
        patience_days=240,
    ),
}
