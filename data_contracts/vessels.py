# Shared between the packages, and not promised to users.
"""The store's tables about ships."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts.table import Table


def _name() -> dy.String:
    return dy.String(nullable=True, description="Ship name.")


def _imo() -> dy.Int64:
    return dy.Int64(nullable=True, description="IMO number.")


def _gt() -> dy.Float64:
    return dy.Float64(min_exclusive=0, nullable=True, description="Gross tonnage.")


def _dwt() -> dy.Float64:
    return dy.Float64(min_exclusive=0, nullable=True, description="Deadweight, tonnes.")


class StaticReports(Table):
    """What each ship said about itself, and how often, by file and month."""

    file_id = columns.file_id()
    mmsi = columns.mmsi()
    month = dy.Date(description="First day of the month.")
    name = _name()
    imo = _imo()
    ship_type = columns.ship_type(nullable=True)
    length_m = columns.length_m(nullable=True)
    beam_m = columns.beam_m(nullable=True)
    draught_m = columns.draught_m()
    rows = columns.count("Rows that said this.")


class Vessels(Table):
    """One row per ship with a position: the period in which it reported most. What is not known is null."""

    _optional = ("gt", "dwt", "gt_estimated", "dwt_estimated", "in_register", "irregular_mmsi")

    mmsi = columns.mmsi(key=True)
    name = _name()
    imo = _imo()
    ship_type = columns.ship_type()
    length_m = columns.length_m(nullable=True)
    beam_m = columns.beam_m(nullable=True)
    draught_m = columns.draught_m()
    gt = _gt()
    dwt = _dwt()
    gt_estimated = dy.Bool(nullable=True, description="The gross tonnage is estimated from type and size.")
    dwt_estimated = dy.Bool(nullable=True, description="The deadweight is estimated from type and size.")
    in_register = dy.Bool(nullable=True, description="The ship was found in the ship register.")
    irregular_mmsi = dy.Bool(nullable=True, description="The MMSI is not one that a country gives a ship.")


class VesselPeriods(Vessels):
    """One row per ship and run of months in which its name, IMO number, type and size stayed the same."""

    from_month = dy.Date(primary_key=True, description="First day of the period's first month.")
    to_month = dy.Date(description="First day of its last month.")
    rows = columns.count("Rows that described the ship in the period.")


class Register(Table):
    """One row per ship in the analyst's ship register."""

    mmsi = dy.Int64(min=1, max=999_999_999, nullable=True, description="The ship's radio identity.")
    imo = _imo()
    type_given = dy.String(nullable=True, description="The ship type in the register's own words.")
    ship_type = columns.ship_type(nullable=True)
    length_m = columns.length_m(nullable=True)
    beam_m = columns.beam_m(nullable=True)
    draught_m = dy.Float64(min_exclusive=0, nullable=True, description="Design draught, metres.")
    gt = _gt()
    dwt = _dwt()
