import polars as pl
import pytest

from data_contracts.ships import SHIP_TYPES, coarse_type, dwt_class, gt_class, with_assumed_sizes

# DNV 2006, Tables 6-5 to 6-7: type, DWT, GRT, length, beam.
PUBLISHED = [
    ("tanker", 800, 560, 53, 9),
    ("oil_tanker", 32000, 22400, 183, 30),
    ("cargo", 4000, 2800, 91, 15),
    ("bulk", 96000, 67200, 263, 44),
    ("passenger", 800, 4000, 103, 17),
    ("roro", 16000, 80000, 279, 47),
]


def estimate(**given):
    return with_assumed_sizes(pl.DataFrame([given])).row(0, named=True)


@pytest.mark.parametrize(("ship_type", "dwt", "gt", "length_m", "beam_m"), PUBLISHED)
def test_estimates_give_dnvs_tables(ship_type, dwt, gt, length_m, beam_m):
    ship = estimate(ship_type=ship_type, length_m=length_m)
    # Lengths are printed to a metre, which is 3 % of the smallest ship's tonnage.
    assert (ship["dwt"], ship["gt"]) == pytest.approx((dwt, gt), rel=0.03)
    assert ship["beam_m"] == pytest.approx(beam_m, abs=0.51)
    assert estimate(ship_type=ship_type, dwt=dwt)["length_m"] == pytest.approx(length_m, rel=0.01)


def test_what_is_known_is_kept_and_gives_the_displacement():
    given = {"ship_type": "cargo", "length_m": 100, "beam_m": 20, "draught_m": 5, "gt": 1, "dwt": 2}
    assert estimate(**given) == given | {"displacement_t": pytest.approx(1.025 * 0.72 * 100 * 20 * 5)}


@pytest.mark.parametrize("ship_type", SHIP_TYPES)
def test_a_ship_of_which_only_the_type_is_known_outweighs_its_load(ship_type):
    ship = estimate(ship_type=ship_type)
    assert 0 < ship["dwt"] < ship["displacement_t"]
    assert 0 < ship["draught_m"] < ship["beam_m"] < ship["length_m"]


def test_tonnage_classes_include_their_lower_edge():
    size = pl.col("size")
    classes = pl.DataFrame({"size": [99, 1000, 100_000, None]}).select(
        gt_class(size), gt_class(size, route_bound=False).alias("off"), dwt_class(size)
    )
    assert classes.rows() == [
        ("0-1000 GT", "50-100 GT", "0-1000 DWT"),
        ("1000-1600 GT", "1000-1600 GT", "1000-3000 DWT"),
        ("100000+ GT", "10000+ GT", "80000+ DWT"),
        ("unknown", "unknown", "unknown"),
    ]


def test_finer_types_have_a_coarse_one():
    types = pl.DataFrame({"type": ["gas_tanker", "container", "fishing"]})
    assert types.select(coarse_type(pl.col("type")))["type"].to_list() == ["tanker", "cargo", "fishing"]
