"""Describe the public interface of whichever searoom is importable, one line for each promise.

For a release, add a file: `python -m tests.released.interface > tests/released/interface-N.txt`.
"""

import inspect
import pkgutil
from importlib import import_module
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

from data_contracts.image import Links
from pipelines._cli import app
from pipelines._study.study import Study

PACKAGES = ("data_contracts", "ais_ingest", "route_fit", "risk_core", "pipelines")
NOT_PROMISED = "# Shared between the packages, and not promised to users."


def promises():
    return sorted({*_python(), *_commands(), *_keys(Study, "key ")})


def _modules():
    for package in map(import_module, PACKAGES):
        yield package
        for found in pkgutil.iter_modules(package.__path__):
            if not found.name.startswith("_"):
                module = import_module(f"{package.__name__}.{found.name}")
                if not Path(module.__file__).read_text(encoding="utf-8").startswith(NOT_PROMISED):
                    yield module


def _python():
    for module in _modules():
        for name in getattr(module, "__all__", ()):
            yield from _described(getattr(module, name), f"{module.__name__}.{name}")


def _described(value, name):
    yield f"name {name}"
    if inspect.isclass(value) and issubclass(value, Links.__base__):
        yield from (f"column {name}.{column} {kind}" for column, kind in value.create_empty().schema.items())
    elif inspect.isclass(value) and issubclass(value, BaseModel):
        yield from _keys(value, f"field {name}.")
    elif inspect.isclass(value) and not issubclass(value, Exception):
        yield from _arguments(value, name)
        for member in (member for member in dir(value) if not member.startswith("_")):
            yield f"name {name}.{member}"
            if inspect.isroutine(method := getattr(value, member)) and not inspect.ismethoddescriptor(method):
                yield from _arguments(method, f"{name}.{member}")
    elif inspect.isfunction(function := getattr(value, "fn", value)):
        yield from _arguments(function, name)
    elif isinstance(value, dict | tuple):
        yield from (f"entry {name} {key}" for key in value if isinstance(key, str))


def _arguments(function, name):
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if not argument.name.startswith("_") and argument.kind != argument.VAR_KEYWORD:
            yield f"argument {name} {argument.name}"
            if argument.kind == argument.POSITIONAL_OR_KEYWORD:
                yield f"argument {name} {argument.name} at {position}"
            if argument.default is not argument.empty:
                yield f"argument {name} {argument.name} is optional"


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            for spelling in (*parameter.opts, *parameter.secondary_opts):
                yield f"command {name} {spelling}"
                if not parameter.required:
                    yield f"command {name} {spelling} is optional"


def _keys(section, prefix):
    for name, field in section.model_fields.items():
        key = prefix + (field.alias or name)
        yield key
        if not field.is_required():
            yield f"{key} is optional"
        for inner in _sections(field.annotation):
            yield from _keys(inner, f"{key}.")


def _sections(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)


if __name__ == "__main__":
    print("\n".join(promises()))
