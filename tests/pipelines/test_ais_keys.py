import pytest

from data_contracts import InputError
from data_contracts.each import in_turn
from pipelines import connect
from pipelines._inputs.bundle import read_inputs
from pipelines._stages.ingest import ais_files, ingest_ais, store_content

AIS = 'ais = ["ais/*.csv"]'


def test_a_study_s_mapping_and_register_reach_the_store_and_a_change_is_noticed(ais_study, edit, out):
    (ais_study.parent / "ais/day.csv").write_text("mmsi;Zeit;lon;lat\n219000001;01.03.25 12:00;3,5;56\n")
    (ais_study.parent / "register.csv").write_text("mmsi,gt\n219000001,500\n")
    edit(AIS, f'{AIS}\ncolumns.time = "Zeit"\ntime_format = "%d.%m.%y %H:%M"\nregister = "register.csv"')

    def stored():
        inputs = read_inputs(ais_study)
        assert ingest_ais(inputs, ais_files(inputs.ais, []), out, in_turn, mirror=True) == []
        with connect(out) as connection:
            query = "SELECT hour(time_utc), gt FROM positions JOIN vessels USING (mmsi)"
            return connection.sql(query).fetchall(), store_content(out)

    rows, content = stored()
    assert rows == [(12, 500)]
    edit(AIS, f'{AIS}\ntime_zone = "Europe/Berlin"')
    rows, changed = stored()
    assert rows == [(11, 500)]
    assert not changed.equals(content)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (f'{AIS}\ncolumns.latt = "Y"', "Did you mean 'lat'"),
        ('store = "ais"\ntime_zone = "Europe/Berlin"', "time_zone would do nothing"),
        ('image = "image"\nregister = "ships.csv"', "register would do nothing without AIS"),
        ('model = "a.xml"\nkeep_bbox = [3, 55, 4, 56]', "keep_bbox would do nothing without AIS"),
        (
            'routes = "routes.csv"\nships = "ships.csv"\nunits.size = "ft"',
            "units would do nothing without AIS",
        ),
    ],
)
def test_keys_that_cannot_work_are_refused(ais_study, edit, keys, message):
    edit(AIS, keys)
    with pytest.raises(InputError, match=message):
        read_inputs(ais_study)
