"""The cargoes of the ships off Belgium in 2003 and 2004, from RAMA 2006, Annex 2.4."""

from collections import defaultdict

import polars as pl

from data_contracts.decision import CargoMix

# Annex 3.3, section II.2.1. Classes 9 and 10 are empty ships and harmless goods, which RAMA leaves out.
_CLASSES = {
    1: "marine pollutants",
    2: "crude oil",
    3: "heavy fuel as cargo",
    4: "other oil products",
    5: "potential marine pollutants",
    6: "toxic products",
    7: "other dangerous goods",
    8: "unidentified dangerous goods",
}
# By RAMA's ship type and cargo class: the mean tonnes on board, and the number of records.
# fmt: off
_RECORDS = {
    1: {1: (561.17, 76), 2: (39_353.98, 1191), 3: (865.18, 474), 4: (9139.93, 12_735), 5: (9645.82, 2245),
        6: (14_238.46, 909), 7: (2472.17, 9308), 8: (4184.98, 4366), 9: (0.86, 500), 10: (3518.55, 5580)},
    2: {1: (1305.60, 61), 3: (400.67, 110), 4: (4741.99, 2303), 5: (1494.78, 967), 6: (1355.93, 495),
        7: (1846.45, 4934), 8: (1455.46, 1671), 9: (0.96, 154), 10: (4247.31, 2648)},
    3: {1: (200.00, 1), 2: (1206.69, 26), 5: (880.49, 1027), 6: (5780.70, 1099), 7: (5361.35, 12_516),
        8: (349.44, 1291), 9: (0.0, 41), 10: (14.00, 1654)},
    4: {1: (11.38, 97), 2: (2.00, 1), 3: (1800.00, 4), 4: (13.52, 9), 5: (32.24, 714), 6: (215.47, 4218),
        7: (367.05, 19_883), 8: (1640.22, 16_749), 9: (0.0, 26), 10: (0.0, 68_559)},
    5: {4: (39_185.16, 823), 5: (30_282.56, 57), 7: (31_441.80, 383), 8: (33_027.03, 358),
        10: (17_194.77, 15_879)},
    6: {1: (291.00, 22), 4: (3783.80, 99), 5: (211.15, 332), 6: (10.62, 123), 7: (1632.23, 2367),
        8: (3402.52, 5301), 9: (0.0, 1), 10: (2969.00, 75_634)},
    7: {1: (167.84, 205), 4: (141.51, 35), 5: (3158.94, 658), 6: (2537.39, 3861), 7: (2812.42, 12_299),
        8: (598.14, 20_000), 9: (8.50, 14), 10: (15_000.00, 25_086)},
    8: {1: (0.40, 7), 3: (216.67, 9), 4: (2500.00, 1), 5: (12.13, 25), 6: (128.87, 220), 7: (308.78, 1927),
        8: (169.00, 325), 10: (0.0, 28_332)},
}
# fmt: on
# AIS does not tell kinds of tanker or of cargo ship apart, so the plain types pool several of RAMA's.
_TYPES = {
    "oil_tanker": (1,),
    "chemical_tanker": (2,),
    "gas_tanker": (3,),
    "tanker": (1, 2, 3),
    "roro": (4,),
    "bulk": (5,),
    "general_cargo": (6,),
    "container": (7,),
    **dict.fromkeys(("cargo", "unknown"), (5, 6, 7)),
    **dict.fromkeys(("passenger", "high_speed", "service", "other"), (8,)),
}


def rama_cargo_mix() -> pl.DataFrame:
    """RAMA's cargoes as a `CargoMix`. A class's share is that of the type's records.

    No ship carries more than its deadweight. Fishing and pleasure boats carry none of these goods.
    """
    rows = []
    for ship_type, pooled in _TYPES.items():
        records: dict[int, int] = defaultdict(int)
        tonnes: dict[int, float] = defaultdict(float)
        for number, (mean_t, count) in (item for each in pooled for item in _RECORDS[each].items()):
            records[number] += count
            tonnes[number] += mean_t * count
        rows += [
            (ship_type, name, records[number] / sum(records.values()), tonnes[number] / records[number])
            for number, name in _CLASSES.items()
            if number in records
        ]
    mix = pl.DataFrame(rows, ["ship_type", "cargo_class", "share", "tonnes"], orient="row")
    return CargoMix.check(mix.with_columns(max_dwt_share=1.0))
