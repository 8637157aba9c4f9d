"""Write small NMEA logs, and read them back."""

import io
from collections import Counter
from functools import reduce
from operator import xor
from types import SimpleNamespace

import numpy as np
import polars as pl

from ais_ingest._nmea import read_log

SHIP = 219_000_001
EPOCH = 1_709_294_400  # 2024-03-01 12:00:00 UTC


def checked(text):
    return f"{text}*{reduce(xor, text.encode(), 0):02X}"


def tags(text):
    return f"\\{checked(text)}\\"


def bits(*fields):
    """Pairs of value and width as a string of ones and zeros."""
    return "".join(format(value % (1 << width), f"0{width}b") for value, width in fields)


def six_bit(text, chars=20):
    return [(ord(char) % 64, 6) for char in text.ljust(chars, "@")]


def position(mmsi=SHIP, lon=7.5, lat=55.5, sog=123, cog=900, heading=91, status=0):
    place = (round(lon * 600_000), 28), (round(lat * 600_000), 27)
    return bits(
        (1, 6), (mmsi, 32), (status, 4), (0, 8), (sog, 10), (0, 1), *place, (cog, 12), (heading, 9), (0, 31)
    )


def voyage_data(mmsi=SHIP, name="ANNA", draught=65):
    size = (100, 9), (20, 9), (8, 6), (12, 6)
    head = (5, 6), (mmsi, 32), (9_134_270, 32), (0, 42)
    return bits(*head, *six_bit(name), (80, 8), *size, (0, 24), (draught, 8), (0, 122))


def sentences(message, chars=60, talker="AI", message_id="", channel="A"):
    fill = -len(message) % 6
    codes = (int(message[at : at + 6].ljust(6, "0"), 2) for at in range(0, len(message), 6))
    payload = "".join(chr(code + (48 if code < 40 else 56)) for code in codes)
    parts = [payload[at : at + chars] for at in range(0, len(payload), chars)]
    head = f"{talker}VDM,{len(parts)}"
    return [
        "!" + checked(f"{head},{n},{message_id},{channel},{part},{fill if n == len(parts) else 0}")
        for n, part in enumerate(parts, 1)
    ]


def timed(lines):
    return [tags(f"c:{EPOCH}") + line for line in lines]


def read(log, **options):
    """All that a log holds, as sorted tables with nulls."""
    data = log if isinstance(log, bytes) else "\n".join(log).encode()
    batches = [job() for job in read_log(io.BytesIO(data), **options)]
    reports = pl.DataFrame(np.concatenate([batch.reports for batch in batches])).sort("line")
    positions = reports.drop("time_us", "sog").with_columns(
        pl.col("cog_deg", "heading_deg").cast(float).round(1).fill_nan(None),
        pl.col("status").replace(-1, None),
        sog_kn=reports["sog"].cast(float).round(1).fill_nan(None),
        time_utc=reports["time_us"].cast(pl.Datetime("us", "UTC")),
    )
    statics = pl.concat(batch.statics for batch in batches).group_by(pl.exclude("rows")).agg(pl.sum("rows"))
    rejects = dict(sum((Counter(batch.rejects) for batch in batches), Counter()))
    return SimpleNamespace(
        positions=positions,
        statics=statics.sort(statics.columns),
        examples=pl.concat(batch.examples for batch in batches).sort("line"),
        rejects=rejects,
        lines_read=len(positions) + sum(rejects.values()),
    )
