"""`searoom ingest`."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines._cli.options import Store


def _option(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def ingest(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER...")],
    store: Store,
    bbox: Annotated[str | None, _option("W,S,E,N", "Keep only the positions in this area.")] = None,
    register: Annotated[Path | None, _option("FILE", "A ship register, by MMSI or IMO number.")] = None,
    column: Annotated[list[str] | None, _option("FIELD=HEADING", "A field's column: lat=Breite.")] = None,
    unit: Annotated[list[str] | None, _option("QUANTITY=UNIT", "A quantity's unit: size=ft.")] = None,
    time_format: Annotated[str | None, _option("CODES", "How times are written: '%d/%m/%y %H:%M'.")] = None,
    time_zone: Annotated[
        str | None, _option("ZONE", "The zone of times that state none: Europe/Oslo.")
    ] = None,
    ship_type: Annotated[
        list[str] | None, _option("WORD=TYPE", "A table's word for a type: Frachter=cargo.")
    ] = None,
    crs: Annotated[str | None, _option("CODE", "The system of projected positions: EPSG:25832.")] = None,
) -> None:
    """Add AIS files to a store. Providers' own files need no options."""
    import ais_ingest
    from data_contracts import Area
    from pipelines._cli.terminal import reporting, say, show_rows

    with reporting():
        options = ais_ingest.ReadOptions(
            columns=_pairs("--column", column),
            units=_pairs("--unit", unit),
            time_format=time_format,
            time_zone=time_zone,
            area=Area.parse(bbox) if bbox is not None else None,
            ship_types=_pairs("--ship-type", ship_type),
            crs=crs,
        )
        is_set = options != ais_ingest.ReadOptions()
        result = ais_ingest.ingest(paths, store, options=options if is_set else None, register=register)
    if len(result.added):
        files = result.added["name", "provider", "speed_unit", "rows_read", "rows_kept"].rows()
        rows = ((*words, f"{read:,}", f"{kept:,}", f"{read - kept:,}") for *words, read, kept in files)
        show_rows(("File", "Read as", "Speeds in", "Rows read", "Kept", "Rejected"), rows, text_columns=3)
    say(
        f"Files: {len(result.added)} read, {len(result.removed)} replaced, "
        f"{result.unchanged} already in the store, {len(result.failures)} failed."
    )
    for failure in result.failures:
        say(f"Error: {failure}", "red", to_stderr=True)
    raise typer.Exit(1 if result.failures else 0)


def _pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    pairs = [text.partition("=") for text in given or []]
    for key, _, value in pairs:
        if not value.strip():
            raise typer.BadParameter(f"'{key}' needs a value after an equals sign.", param_hint=flag)
    return {key.strip().lower(): value.strip() for key, _, value in pairs}
