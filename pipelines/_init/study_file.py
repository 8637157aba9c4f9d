"""Write a new study file from the template."""

import json
import os
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import jinja2

from ais_ingest.files import find_files
from data_contracts import Area, InputError
from pipelines._init.area import Choice, round_ships, round_turbines
from pipelines._inputs.structures import read_structures


def write_study(
    ais: Sequence[Path], out: Path, turbines: Path | None, area: Area | None
) -> tuple[Path, Choice]:
    """Write a study file, never over another. Gives its path, and the area that it has."""
    study = out if out.suffix.lower() == ".toml" and not out.is_dir() else out / "study.toml"
    if study.exists():
        raise InputError(f"{study} is there already, and is left as it is. Name another file with --out.")
    found = find_files(ais)
    if turbines and turbines.resolve() in found:
        raise InputError(f"{turbines} lies among the AIS files, and would be read as one. Move it out.")
    if area:
        choice = Choice(area, "It is as given.")
    else:
        choice = round_turbines(turbines) if turbines else round_ships(found)
    if turbines:
        read_structures(turbines, turbines.stem, choice.area, planned=True)
    folder, area = study.resolve().parent, choice.area
    templates = jinja2.Environment(
        undefined=jinja2.StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    templates.filters["toml"] = _toml
    text = templates.from_string((files(__package__) / "study.toml.jinja").read_text("utf-8")).render(
        name=folder.name if study.stem == "study" else study.stem,
        bbox=list(area.bbox),
        reason=choice.reason,
        ais=[_from(folder, path) for path in ais],
        turbines=turbines and _from(folder, turbines),
        lon=round((area.west + area.width_deg / 2 + 180) % 360 - 180, 2),
        lat=round((area.south + area.north) / 2, 2),
    )
    folder.mkdir(parents=True, exist_ok=True)
    study.write_text(text, encoding="utf-8")
    return study, choice


def _from(folder: Path, path: Path) -> str:
    """A relative path if the two can move together, and otherwise the whole one."""
    path = path.resolve()
    is_near = path.is_relative_to(folder.parent) and folder.parent != folder.parent.parent
    return Path(os.path.relpath(path, folder) if is_near else path).as_posix()


def _toml(value: object) -> str:
    """JSON's strings and lists are TOML's too, but for the delete character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
