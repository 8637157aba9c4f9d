import pytest

from ais_ingest import ingest
from pipelines import connect
from tests.ais_ingest.fleet import read_path


class Store:
    def __init__(self, folder):
        self.folder = folder

    def add(self, *paths, **options):
        result = ingest(paths, self.folder, **options)
        assert not result.failures
        unaccounted = """
            FROM files f
            WHERE rows_kept != (SELECT count(*) FROM positions p WHERE p.file_id = f.file_id)
            OR rows_read != rows_kept + (SELECT coalesce(sum(rows), 0) FROM rejects r WHERE r.name = f.name)
        """
        assert self.rows(unaccounted) == []
        return result

    def table(self, query):
        with connect(self.folder) as connection:
            return connection.sql(query).pl()

    def rows(self, query):
        return self.table(query).rows()

    def rejects(self):
        return dict(self.rows("SELECT reason, sum(rows)::INT FROM rejects GROUP BY reason"))


@pytest.fixture
def store(tmp_path):
    """A store, in a folder with an awkward name, that checks after each ingest that no row has vanished."""
    return Store(tmp_path / "o'brien [x=1]" / "store")


@pytest.fixture
def given(tmp_path):
    """Reads some content as a source file."""

    def read(content, **options):
        (tmp_path / "given").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_path(tmp_path / "given", **options)

    return read
