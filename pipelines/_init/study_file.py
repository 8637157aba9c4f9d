"""Write a new study file from the template."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from pathlib import Path

import jinja2

from ais_ingest.files import find_files
from data_contracts import Area, InputError, Note
from pipelines._init.area import Choice, round_plans, round_ships
from pipelines._init.site import LACKS, Lack, SiteFiles, check_site, refuse_site_data
from pipelines._inputs.outlines import read_outline
from risk_core import METHODS

# Its collisions are nearest the accident records that we have tried.
_LEADING_METHOD = "iwrap"


@dataclass(frozen=True)
class NewStudy:
    """A study file, how its area was chosen, what was noted in its site data, and what it still lacks."""

    path: Path
    choice: Choice
    notes: list[Note]
    lacks: list[Lack]


def write_study(ais: Sequence[Path], out: Path, site: SiteFiles, area: Area | None) -> NewStudy:
    """Write a study file, never over another."""
    study = out if out.suffix.lower() == ".toml" and not out.is_dir() else out / "study.toml"
    if study.exists():
        raise InputError(f"{study} is there already, and is left as it is. Name another file with --out.")
    refuse_site_data(ais)
    found, crs = find_files(ais), site.keys().crs
    if among := [path for path in site.paths if path.resolve() in found]:
        raise InputError(f"{among[0]} lies among the AIS files, and would be read as one. Move it out.")
    if area:
        choice = Choice(area, "It is as given.")
        if site.outline:
            read_outline(site.outline, "outline", crs)
    elif site.turbines or site.outline:
        choice = round_plans(site.turbines, site.outline, crs)
    else:
        choice = round_ships(found)
    notes, lacks = check_site(site, choice.area)
    folder, area = study.resolve().parent, choice.area
    templates = jinja2.Environment(
        undefined=jinja2.StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    templates.filters["toml"] = partial(_toml, folder)
    text = templates.from_string((files(__package__) / "study.toml.jinja").read_text("utf-8")).render(
        name=folder.name if study.stem == "study" else study.stem,
        bbox=list(area.bbox),
        reason=choice.reason,
        ais=ais,
        site=site,
        crs=crs,
        lacks=LACKS,
        methods=sorted(METHODS, key=lambda name: name != _LEADING_METHOD),
        lon=round((area.west + area.width_deg / 2 + 180) % 360 - 180, 2),
        lat=round((area.south + area.north) / 2, 2),
    )
    folder.mkdir(parents=True, exist_ok=True)
    study.write_text(text, encoding="utf-8")
    return NewStudy(study, choice, notes, lacks)


def _from(folder: Path, path: Path) -> str:
    """A relative path if the two can move together, and otherwise the whole one."""
    path = path.resolve()
    is_near = path.is_relative_to(folder.parent) and folder.parent != folder.parent.parent
    return Path(os.path.relpath(path, folder) if is_near else path).as_posix()


def _toml(folder: Path, value: object) -> str:
    """JSON's strings and lists are TOML's too, but for the delete character."""
    return json.dumps(value, ensure_ascii=False, default=partial(_from, folder)).replace("\x7f", "\\u007f")
