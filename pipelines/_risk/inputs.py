"""Read the surroundings that a study names."""



from data_contracts import Area, Note
from pipelines._inputs.wind import read_wind_rose
from pipelines._risk.keys import RiskKeys
from risk_core import WindRose

_DEFAULT_WIND = Note(
    "assumed",
    "No wind_rose is given. Wind speeds are those of Horns Rev (DNV 2006), and directions the North Sea "
    "average (RAMA 2006).",
)


def read_environment(keys: RiskKeys, area: Area) -> tuple[WindRose, list[Note]]:
    """The surroundings, and what was assumed about them."""
    if keys.wind_rose:
        return read_wind_rose(keys.wind_rose), []
    return WindRose.north_sea(), [_DEFAULT_WIND]
