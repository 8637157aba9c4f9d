"""The keys of `[traffic]` that change the image after it is built."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines._study.section import Section, StudyPath, has_no_tracks

_LinkIds = Annotated[
    tuple[Annotated[int, Field(strict=True)], ...],
    BeforeValidator(lambda value: [value] if isinstance(value, int) else value),
]


class EditKeys(Section):
    """Links to drop, names for links, and typed traffic to add."""

    drop_links: _LinkIds = ()
    route_names: dict[Annotated[str, Field(pattern=r"\S", max_length=60)], _LinkIds] = {}
    added_routes: StudyPath | None = None
    added_ships: StudyPath | None = None

    @model_validator(mode="after")
    def _edits_agree(self) -> Self:
        if bool(self.added_routes) != bool(self.added_ships):
            raise ValueError("give added_routes and added_ships together.")
        if self.drop_links and has_no_tracks(self):
            raise ValueError(
                "drop_links needs AIS, from which the ships of the dropped links are counted again. "
                "Remove it, or give ais or store."
            )
        named = [link for links in self.route_names.values() for link in set(links)]
        if twice := [link for link in named if named.count(link) > 1]:
            raise ValueError(f"route_names gives link {twice[0]} two names. Keep one.")
        if gone := [link for link in named if link in self.drop_links]:
            raise ValueError(f"link {gone[0]} is in both route_names and drop_links. Take it out of one.")
        return self
