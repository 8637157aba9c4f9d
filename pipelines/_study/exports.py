"""The keys of `[[export]]`: files for other programs that every run publishes."""

from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from pipelines._study.schedule import is_s3
from pipelines._study.section import Section


def _place(to: str) -> str:
    if is_s3(to):
        bucket, _, key = to.partition("://")[2].partition("/")
        if not bucket or not key or key.endswith("/"):
            raise ValueError("name a bucket and a file, as in 's3://bucket/traffic.duckdb'")
        return to
    # Read as Windows would, so that a study means the same on every machine.
    path = PureWindowsPath(to)
    if path.anchor or not path.parts or any(part[0] in ".~" or ":" in part for part in path.parts):
        raise ValueError(
            "give a file name such as 'traffic.duckdb', which goes under exports/ of the run folder, "
            "or an s3:// address"
        )
    return path.as_posix()


class Export(Section):
    """The traffic image, or that of a scenario, in the format that the ending of `to` names."""

    to: Annotated[str, AfterValidator(_place)]
    scenario: str | None = None
    cut: Annotated[bool, Field(strict=True)] = False

    @property
    def name(self) -> str:
        return PurePosixPath(self.to).name


def _have_own_places(exports: tuple[Export, ...]) -> tuple[Export, ...]:
    places = [each.to.casefold() for each in exports]
    if twice := [place for place in places if places.count(place) > 1]:
        raise ValueError(f"two exports go to '{twice[0]}'. Rename one")
    return exports


def _is_list(value: object) -> object:
    if isinstance(value, dict | str):
        raise ValueError("head each one with [[export]], and give it a line such as to = 'traffic.duckdb'")
    return value


Exports = Annotated[tuple[Export, ...], BeforeValidator(_is_list), AfterValidator(_have_own_places)]
