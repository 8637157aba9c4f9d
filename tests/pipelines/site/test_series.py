from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from scipy.io import netcdf_file

from data_contracts import InputError
from data_contracts.units import KNOT_MS
from pipelines._inputs.environment import read_environment
from pipelines._study.risk import RiskKeys
from risk_core import Current
from tests.builders import AREA

HOURS = np.arange(24 * 32)
TIMES = [datetime.fromisoformat("2024-01-01") + timedelta(hours=int(hour)) for hour in HOURS]
# Three hours in four from 240° at 20.5 kn, and the fourth from 90° at 8.5 kn.
SPEED_MS, FROM_DEG = np.where(HOURS % 4, 20.5, 8.5) * KNOT_MS, np.where(HOURS % 4, 240.0, 90.0)
EAST_MS, NORTH_MS = (-SPEED_MS * part(np.radians(FROM_DEG)) for part in (np.sin, np.cos))
ROSE = {(240, 20): 0.75, (90, 8): 0.25}
AT_100_M = np.log(100 / 0.0002) / np.log(10 / 0.0002)


def table(folder, columns, separator=",", clock="%Y-%m-%d %H:%M", top=""):
    columns = ({"time": [time.strftime(clock) for time in TIMES]} if clock else {}) | columns
    rows = [columns, *zip(*columns.values(), strict=True)]
    text = "\n".join(separator.join(map(str, row)) for row in rows)
    (folder / "series.csv").write_text(top + (text.replace(".", ",") if separator == ";" else text), "utf-8")
    return folder / "series.csv"


def read(**keys):
    environment, notes = read_environment(RiskKeys(**keys), AREA)
    return environment, " ".join(note.text for note in notes)


def shares(path, **keys):
    rose = read(wind_rose=path, **keys)[0].wind
    return {(rose.from_deg[i], rose.edges_kn[j]): rose.share[i, j] for i, j in np.argwhere(rose.share)}


@pytest.mark.parametrize(
    "columns",
    [
        {"wind_speed_ms": SPEED_MS, "wind_from_deg": FROM_DEG},
        {"Wind Speed (kn)": SPEED_MS / KNOT_MS, "Wind Direction (°)": FROM_DEG, "Gust (kn)": 3 * SPEED_MS},
        {"windspeed_10m (km/h)": SPEED_MS * 3.6, "winddirection_10m (°)": FROM_DEG},
        {"WindSpeed [m s-1]": SPEED_MS, "WindDirTowards": (FROM_DEG + 180) % 360},
        {"speed": SPEED_MS, "direction": FROM_DEG - 360 * (FROM_DEG > 180), "wave direction": 0 * HOURS},
        {"u10": EAST_MS, "v10": NORTH_MS, "u100": 2 * EAST_MS, "v100": NORTH_MS},
        {"u100": EAST_MS * AT_100_M, "v100": NORTH_MS * AT_100_M},
        {"WS100M": SPEED_MS * AT_100_M, "WD100M": FROM_DEG},
        {"wind_speed_max": 2 * SPEED_MS, "Wind speed 10 min mean (m/s)": SPEED_MS, "wind_dir": FROM_DEG},
        {"current_speed_ms": 0 * HOURS + 0.1, "wind_east_ms": EAST_MS, "wind_north_ms": NORTH_MS},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_every_form_of_a_wind_series_gives_the_same_rose(tmp_path, columns):
    assert shares(table(tmp_path, columns)) == pytest.approx(ROSE)


def test_a_series_as_a_spreadsheet_or_a_buoy_writes_it(tmp_path):
    columns = {"Wind speed (m/s)": SPEED_MS.round(3), "Wind direction": FROM_DEG}
    assert shares(table(tmp_path, columns, ";", "%d/%m/%Y %H:%M", "Buoy 7\n\n")) == pytest.approx(ROSE)

    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in (["Time", *columns], *zip(TIMES, *columns.values(), strict=True)):
        sheet.append(row)
    book.save(tmp_path / "series.xlsx")
    assert shares(tmp_path / "series.xlsx") == pytest.approx(ROSE)

    lines = ["#YY  MM DD hh mm WDIR WSPD GST", "#yr  mo dy hr mn degT m/s  m/s"]
    lines += [
        f"{t:%Y %m %d %H %M} {d:3.0f} {s:5.2f} 99.0"
        for t, d, s in zip(TIMES, FROM_DEG, SPEED_MS, strict=True)
    ]
    (tmp_path / "ndbc.txt").write_text("\n".join([*lines, "2024 02 03 00 00 999 99.0 99.0"]))
    assert shares(tmp_path / "ndbc.txt") == pytest.approx(ROSE)
    notes = read(wind_rose=tmp_path / "ndbc.txt")[1]
    assert "no usable wind in 1 of its 769 records" in notes
    assert "only 32 days" in notes
    assert "no unit" not in notes


def test_the_study_states_a_height_that_the_file_does_not(tmp_path):
    path = table(tmp_path, {"wind_speed_ms": SPEED_MS * AT_100_M, "wind_from_deg": FROM_DEG})
    assert shares(path, wind_height_m=100) == pytest.approx(ROSE)
    assert "taken as 10 m" in read(wind_rose=path)[1]
    with pytest.raises(InputError, match="has its wind at 10 m, but wind_height_m is 100"):
        shares(table(tmp_path, {"u10": EAST_MS, "v10": NORTH_MS}), wind_height_m=100)


def test_closer_records_do_not_count_more(tmp_path):
    rows = ["time,wind_speed_kn,wind_from_deg", "2024-01-01 00:00,8.5,90"]
    rows += [f"2024-01-01 01:{minute}0,20.5,240" for minute in range(6)]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    assert shares(tmp_path / "a.csv") == pytest.approx({(90, 8): 0.5, (240, 20): 0.5})


def field(path, variables, depths=None):
    """Two by two points. The nearest is dry, the next has the series, and the rest have twice as much."""
    axes = {"time": HOURS * 3600, "depth": depths, "latitude": [56.0, 57.0], "longitude": [3.8, 4.0]}
    axes = {name: values for name, values in axes.items() if values is not None}
    with netcdf_file(path, "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file.variables["time"].units = "seconds since 2024-01-01"
        for name, (series, standard_name) in variables.items():
            values = np.multiply.outer(series, [[np.nan, 1], [2, 2]])
            variable = file.createVariable(name, "f4", tuple(axes))
            variable[:] = (
                np.stack([values * (0.5 if deep > 1 else 1) for deep in depths], 1) if depths else values
            )
            variable.units, variable.standard_name = "m s**-1", standard_name
    return path


def test_of_a_netcdf_field_the_nearest_point_with_values_is_read(tmp_path):
    path = field(tmp_path / "a.nc", {"u10": (EAST_MS, "unknown"), "v10": (NORTH_MS, "unknown")})
    assert shares(path) == pytest.approx(ROSE)


def test_a_windio_resource_is_brought_down_from_its_hub(tmp_path):
    (tmp_path / "site.yaml").write_text("energy_resource: !include wind.yaml\nother: !include absent.yaml")
    (tmp_path / "wind.yaml").write_text(
        "wind_resource:\n  reference_height: 100\n  wind_direction: [0, 180]\n"
        "  sector_probability: {data: [0.3, 0.7]}\n  weibull_a: {data: [10, 10]}\n  weibull_k: {data: [2, 2]}"
    )
    rose = read(wind_rose=tmp_path / "site.yaml")[0].wind
    over_20_kn = np.exp(-((20 * KNOT_MS * AT_100_M / 10) ** 2))
    assert rose.share[:, 20:].sum(axis=1) == pytest.approx([0.3 * over_20_kn, 0.7 * over_20_kn])


# M2 of 1.2 kn and S2 of 0.5 kn along 060°, which make 1.3 kn, and 0.2 kn steadily towards the south.
TIDE_KN = 1.2 * np.cos(2 * np.pi * HOURS / 12.4206 + 1) + 0.5 * np.cos(2 * np.pi * HOURS / 12)
U_MS, V_MS = TIDE_KN * np.sin(np.pi / 3) * KNOT_MS, (TIDE_KN * np.cos(np.pi / 3) - 0.2) * KNOT_MS
CURRENT = Current(tide_kn=1.3, tide_towards_deg=60, steady_kn=0.2, steady_towards_deg=180)
SET_DEG = np.degrees(np.arctan2(U_MS, V_MS)) % 360


@pytest.mark.parametrize(
    ("columns", "clock"),
    [
        ({"u": U_MS, "v": V_MS}, "%Y-%m-%dT%H:%M:%SZ"),
        ({"u": [f"({-u:f})" if u < 0 else u for u in U_MS], "v": V_MS}, "%d %b %Y %H:%M"),
        ({"current_east_cms": 100 * U_MS, "current_north_cms": 100 * V_MS}, "%d.%m.%Y %H:%M"),
        (
            {"Current speed (kn)": np.hypot(U_MS, V_MS) / KNOT_MS, "Current direction": SET_DEG},
            "%m/%d/%Y %H:%M",
        ),
        ({"speed": np.hypot(U_MS, V_MS), "direction from": (SET_DEG + 180) % 360}, "%Y%m%d%H%M"),
        ({"timestamp": 1.7e9 + 3600 * HOURS, "u": np.where(HOURS % 7, U_MS, -999), "v": V_MS}, None),
        (
            {"Date": [f"{t:%F}" for t in TIMES], "Time": [f"{t:%R}" for t in TIMES], "u": U_MS, "v": V_MS},
            None,
        ),
    ],
)
def test_every_form_of_a_current_series_gives_its_tide(tmp_path, columns, clock):
    found = read(current=str(table(tmp_path, columns, clock=clock)))[0].current
    assert vars(found) == pytest.approx(vars(CURRENT), abs=0.002)


def test_a_netcdf_current_is_read_at_the_surface(tmp_path):
    names = {"uo": (U_MS, "eastward_sea_water_velocity"), "vo": (V_MS, "northward_sea_water_velocity")}
    found = read(current={"series": field(tmp_path / "a.nc", names, [20.0, 0.5])})[0].current
    assert vars(found) == pytest.approx(vars(CURRENT), abs=0.002)


def test_the_winds_file_gives_the_current_unless_the_study_types_one(tmp_path):
    columns = {"u10": EAST_MS, "v10": NORTH_MS, "current_east_ms": U_MS, "current_north_ms": V_MS}
    path = table(tmp_path, columns)
    assert read(wind_rose=path)[0].current.tide_kn == pytest.approx(1.3)
    assert read(wind_rose=path, current={"tide_kn": 0.4})[0].current == Current(tide_kn=0.4)
    mixed = read(current={"series": path, "steady_kn": 0.0})[0].current
    assert (mixed.tide_kn, mixed.steady_kn) == (pytest.approx(1.3), 0)


def test_a_daily_tide_gets_its_period_and_a_strait_a_warning(tmp_path):
    path = table(tmp_path, {"u": np.cos(2 * np.pi * HOURS / 23.9345), "v": 0 * HOURS})
    assert read(current=str(path))[0].current.tide_period_h == 23.93
    path = table(tmp_path, {"u": np.cos(2 * np.pi * HOURS / 200), "v": 0 * HOURS})
    assert "neither tidal nor steady" in read(current=str(path))[1]


@pytest.mark.parametrize(
    ("key", "columns", "clock", "message"),
    [
        ("wind_rose", {"speed": SPEED_MS / KNOT_MS, "dir": FROM_DEG}, "%F %R", "Put its unit in its name"),
        ("wind_rose", {"wind_speed_ms": SPEED_MS}, "%F %R", "no wind series.*wind_from_deg"),
        ("wind_rose", {"uo": U_MS, "vo": V_MS}, "%F %R", "no wind series"),
        ("wind_rose", {"speed": SPEED_MS, "dir": np.radians(SET_DEG)}, "%F %R", "radians"),
        ("wind_rose", {"speed": SPEED_MS, "dir": ["?"] * len(HOURS)}, "%F %R", "no record with numbers"),
        ("wind_rose", {"u": U_MS, "v": V_MS}, "%F %R", "more like a current"),
        ("current", {"u": 100 * U_MS, "v": 100 * V_MS}, "%F %R", "Put its unit in its name"),
        ("current", {"u": U_MS, "v": V_MS}, None, "no times"),
        ("current", {"u": U_MS, "v": V_MS}, "%F", "cannot show the tide"),
    ],
)
def test_a_series_that_could_be_misread_is_refused(tmp_path, key, columns, clock, message):
    with pytest.raises(InputError, match=message):
        read(**{key: str(table(tmp_path, columns, clock=clock))})


def test_a_real_series_keeps_its_mean_speed_and_its_mean_current(shared):
    path = shared / "site" / "doordewind-wind-current-hourly.csv"
    speed_ms, _, east_ms, north_ms = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:].T
    environment, _ = read(wind_rose=path)
    rose = environment.wind
    assert rose.share.sum(axis=0) @ (rose.edges_kn[1:] - 0.5) * KNOT_MS == pytest.approx(
        speed_ms.mean(), abs=0.02
    )
    mean_kn = np.hypot(np.nanmean(east_ms), np.nanmean(north_ms)) / KNOT_MS
    assert environment.current.steady_kn == pytest.approx(mean_kn, abs=0.005)
