# Shared between the packages, and not promised to users.
"""The JSON file that describes a folder. Nothing here imports a table library, so SQL starts at once."""

import json
from pathlib import Path
from typing import Any

from data_contracts.errors import ContractError, FormatVersionError

# The newest formats that this release reads, and those that it writes.
STORE_VERSION = 1
IMAGE_VERSION = 1
RUN_VERSION = 1


def read_manifest(path: Path, version: int) -> dict[str, Any]:
    """Read the JSON file that describes a folder, refusing a format newer than `version`."""
    try:
        manifest: dict[str, Any] = json.loads(path.read_text(encoding="utf-8-sig"))
        found = int(manifest["format_version"])
    except (ValueError, KeyError, TypeError) as error:
        raise ContractError(
            f"{path} is not JSON with a whole number as its format_version. Restore it."
        ) from error
    if found > version:
        raise FormatVersionError(
            f"{path} has format version {found}, and this searoom reads up to {version}. Upgrade searoom."
        )
    return manifest


def write_manifest(path: Path, version: int, **fields: object) -> None:
    """Write the JSON file that describes a folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"format_version": version, **fields}, indent=2, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8")
