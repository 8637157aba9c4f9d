"""Columns that stand in more than one table, each defined once with its type, range and meaning."""

import dataframely as dy

from data_contracts.ships import SHIP_TYPES


def lon(of: str = "Longitude") -> dy.Float64:
    return dy.Float64(min=-180, max=180, description=f"{of}, degrees east (WGS 84).")


def lat(of: str = "Latitude") -> dy.Float64:
    return dy.Float64(min=-90, max=90, description=f"{of}, degrees north (WGS 84).")


def utc(meaning: str, *, key: bool = False) -> dy.Datetime:
    return dy.Datetime(time_zone="UTC", primary_key=key, description=meaning)


def count(meaning: str) -> dy.Int64:
    return dy.Int64(min=0, description=meaning)


def mmsi(*, key: bool = False) -> dy.Int64:
    return dy.Int64(min=1, max=999_999_999, primary_key=key, description="The ship's radio identity.")


def file_id(*, key: bool = False) -> dy.Int64:
    return dy.Int64(primary_key=key, description="The source file, numbered by its content.")


def line() -> dy.Int64:
    return dy.Int64(min=1, description="Line in the source file, or row of a table that is not text, from 1.")


def reason(*, key: bool = False) -> dy.String:
    return dy.String(primary_key=key, description="The cleaning rule that rejected the row.")


def track_id(*, key: bool = False) -> dy.Int64:
    return dy.Int64(primary_key=key, description="A ship's unbroken track. Renumbered by each ingest.")


def link_id(*, key: bool = False) -> dy.Int64:
    return dy.Int64(primary_key=key, description="A straight link, in one direction.")


def ship_type(*, key: bool = False, nullable: bool = False) -> dy.String:
    return dy.String(
        primary_key=key,
        nullable=nullable,
        check={"known_type": lambda name: name.is_in(SHIP_TYPES)},
        description=f"One of {', '.join(SHIP_TYPES)}.",
    )


def size_class(*, key: bool = False) -> dy.String:
    return dy.String(primary_key=key, description="Length class; `unknown` where the length is assumed.")


def length_m(*, nullable: bool = False) -> dy.Float64:
    return dy.Float64(min_exclusive=0, nullable=nullable, description="Length overall, metres.")


def beam_m(*, nullable: bool = False) -> dy.Float64:
    return dy.Float64(min_exclusive=0, nullable=nullable, description="Beam, metres.")


def draught_m() -> dy.Float64:
    return dy.Float64(min_exclusive=0, nullable=True, description="Reported draught, metres.")


def speed_kn() -> dy.Float64:
    return dy.Float64(min_exclusive=0, description="Distance made good over time taken, knots.")


def ships_per_year() -> dy.Float64:
    return dy.Float64(min=0, description="Passages in a year of 365.25 days.")


def amount(meaning: str, *, nullable: bool = False) -> dy.Float64:
    return dy.Float64(min=0, nullable=nullable, description=meaning)
