"""Write the reference pages from the code: `python -m pipelines._cli.reference docs`."""

import inspect
import json
import re
import sys
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic import BaseModel

import searoom
from pipelines._cli import app
from pipelines._study.study import Study

_WORDS: dict[Any, str] = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    Path: "path",
    date: "date",
}
_MADE = "This page is written from the code by `python -m pipelines._cli.reference docs`."
# The pages that explain the keys of each module's sections. A key is linked to the first that has it.
_TOPICS = {
    "study": "study-file",
    "ais": "ais-input ais-tables nmea vessels study-file",
    "image": "traffic-image",
    "image_edits": "image-edits",
    "screen": "siting",
    "focus": "off-route",
    "risk": "site-data risk-model study-file",
    "decision": "consequences",
    "verdicts": "consequences",
    "scenario": "scenarios",
    "keys": "scenarios",
    "schedule": "downloads scheduling",
    "exports": "scheduling",
    "history": "evidence",
    "report": "survey report study-file",
}
_ELSE = "scenarios consequences risk-model survey report"


def pages(docs: Path) -> dict[str, str]:
    """The text of each page, by its file name."""
    made = {
        "reference-study.md": _study_keys(docs),
        "reference-commands.md": _commands(),
        "reference-python.md": _python(),
    }
    return {name: "\n".join(lines).rstrip() + "\n" for name, lines in made.items()}


def _study_keys(docs: Path) -> Iterator[str]:
    topics = {page.stem: page.read_text(encoding="utf-8") for page in docs.glob("*.md")}
    yield "# Every study key\n"
    yield "[The study file](study-file.md) introduces them."
    yield "`searoom parameters METHOD` lists the keys of `[parameters]`."
    yield _MADE
    yield from _section(Study, "", "The top of the file", topics)


def _section(model: type[BaseModel], path: str, title: str, topics: dict[str, str]) -> Iterator[str]:
    fields = {
        field.alias or name: field for name, field in model.model_fields.items() if name != "parameters"
    }
    inner = {key: found[0] for key, field in fields.items() if (found := _models(field.annotation))}
    plain = [key for key in fields if key not in inner or _kind(fields[key].annotation)]

    yield f"\n## {title}\n\n| Key | Value | Default | Explained in |\n|---|---|---|---|"
    for key in plain:
        # A study's name is that of its file unless it is given.
        is_required = fields[key].is_required() and bool(path or key != "name")
        default = "required" if is_required else _typed(fields[key].default)
        yield f"| `{key}` | {_kind(fields[key].annotation)} | {default} | {_link(model, key, topics)} |"
    for key, section in inner.items():
        origin = get_origin(fields[key].annotation)
        name = f"{path}{key}{'.NAME' if origin is dict else ''}"
        yield from _section(
            section, f"{name}.", f"`[[{name}]]`" if origin is tuple else f"`[{name}]`", topics
        )


def _link(model: type[BaseModel], key: str, topics: dict[str, str]) -> str:
    name = next(name for name, field in model.model_fields.items() if (field.alias or name) == key)
    owner = next((each for each in model.__mro__ if name in inspect.get_annotations(each)), model)
    for page in _TOPICS.get(owner.__module__.rpartition(".")[2], _ELSE).split():
        if re.search(rf"`[^`\n]*\b{key}\b[^`\n]*`|\b{key} =|\.{key}\b", topics.get(page, "")):
            return f"[{topics[page].splitlines()[0].removeprefix('# ')}]({page}.md)"
    return ""


def _models(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models(part)]


def _kind(annotation: Any) -> str:
    """What may be typed, in words. It is empty for a section."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(parts[0])
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin in (Union, UnionType):
        return ", or ".join(
            dict.fromkeys(kind for part in parts if part is not NoneType and (kind := _kind(part)))
        )
    if _models(annotation):
        return ""
    if origin in (tuple, list):
        return f"list ({_kind(parts[0])})"
    return "table" if origin is dict else _WORDS.get(annotation, "value")


def _typed(value: object) -> str:
    if isinstance(value, bool | int | float) or (isinstance(value, str | tuple) and value):
        return f"`{json.dumps(value)}`"
    return ""


def _commands() -> Iterator[str]:
    yield f"# Every command\n\n`searoom COMMAND --help` says the same. {_MADE}"
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        yield f"\n## searoom {name}\n\n{inspect.cleandoc(command.help)}\n"
        yield "| Argument | Default | Meaning |\n|---|---|---|"
        for each in command.params:
            is_option = each.opts[0].startswith("-")
            spelling = (
                " ".join(filter(None, (", ".join(each.opts) * is_option, each.metavar))) or each.name.upper()
            )
            default = "required" if each.required else _typed(each.default or None)
            yield f"| `{spelling}` | {default} | {(each.help or '')} |"


def _python() -> Iterator[str]:
    yield f"# The Python interface\n\n[searoom in a notebook](python.md) introduces it. {_MADE}"
    for name in sorted(searoom.__all__, key=lambda name: (name[0].isupper(), name)):
        value = getattr(searoom, name)
        yield f"\n## {name}\n"
        if inspect.isfunction(value):
            yield f"    searoom.{name}{_arguments(value)}\n"
        yield _prose(inspect.getdoc(value) or "")
        members = vars(value).items() if inspect.isclass(value) else ()
        for number, (member, _) in enumerate(m for m in members if m[0][0] != "_" and _is_described(m[1])):
            method = getattr(value, member)
            text = " ".join((inspect.getdoc(method) or "").split())
            if not number:
                yield ""
            yield f"- `{member}{_arguments(method) if callable(method) else ''}`: {text}"


def _is_described(member: object) -> bool:
    return (inspect.isroutine(member) or isinstance(member, property)) and bool(member.__doc__)


def _arguments(function: Any) -> str:
    signature = inspect.signature(function)
    own = [
        each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"
    ]
    text = str(signature.replace(parameters=own, return_annotation=signature.empty))
    # A function as a default would show its address.
    return re.sub(r"<function [^>]*>", "...", text)


def _prose(docstring: str) -> str:
    """Sections such as `Args:` become lists."""
    listed = re.sub(r"^    (\w+): ", r"- `\1`: ", docstring, flags=re.MULTILINE)
    return re.sub(r"^ +", "  ", re.sub(r"^(Args|Returns|Raises):$", r"\1:\n", listed, flags=re.M), flags=re.M)


if __name__ == "__main__":
    for _name, _text in pages(Path(sys.argv[1])).items():
        Path(sys.argv[1], _name).write_text(_text, encoding="utf-8")
