"""The store's tables about ships."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts._table import Table


class StaticReports(Table):
    """What each ship said about itself, and how often, by file and month."""

    file_id = columns.file_id()
    mmsi = columns.mmsi()
    month = dy.Date(description="First day of the month.")
    name = dy.String(nullable=True, description="Ship name.")
    imo = dy.Int64(nullable=True, description="IMO number.")
    ship_type = columns.ship_type(nullable=True)
    length_m = columns.length_m(nullable=True)
    beam_m = columns.beam_m(nullable=True)
    draught_m = columns.draught_m()
    rows = columns.count("Rows that said this.")


class Vessels(Table):
    """One row per ship with a position. Each field is the value that it reported most often."""

    mmsi = columns.mmsi(key=True)
    name = dy.String(nullable=True, description="Ship name.")
    imo = dy.Int64(nullable=True, description="IMO number.")
    ship_type = columns.ship_type()
    length_m = columns.length_m(nullable=True)
    beam_m = columns.beam_m(nullable=True)
    draught_m = columns.draught_m()
