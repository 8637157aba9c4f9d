import polars as pl
import pytest

from pipelines._stages.route_names import speaking_of_routes

TABLES = {
    "main_routes": pl.DataFrame({"route": [1, 2], "name": ["Route 1 (N-S)", r"Route 2 (\1-W)"]}),
    "route_links": pl.DataFrame(
        {"link_id": [3, 3, 4, 5, 6], "route": [1, 2, 1, 2, 2], "share": [0.7, 0.3, 1, 1, 0.1]}
    ),
}


def links(ids, moved_from):
    schema = {"link_id": pl.Int64, "moved_from": pl.Int64, "route": pl.String}
    return pl.DataFrame({"link_id": ids, "moved_from": moved_from, "route": [None] * len(ids)}, schema)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ships sailed on links 3, 4 where", "Ships sailed on Route 1 (N-S) [links 3, 4] where"),
        ("most on links 5, 4, 6. There", "most on Routes 1 and 2, and elsewhere [links 5, 4, 6]. There"),
        ("The centre of links 9 crosses", r"The centre of Route 2 (\1-W) [links 9] crosses"),
        (
            "The route on links 3, 4 (heading west)",
            "The traffic of Route 1 (N-S) on links 3, 4 (heading west)",
        ),
        ("Ships sailed on links 6 where", None),
        ("with 79% of the miles on 5 links", None),
    ],
)
def test_a_note_names_the_main_routes_of_the_links_that_it_cites(text, expected):
    observed, moved = links([3, 4, 5, 6], [None] * 4), links([9], [5])
    notes = pl.DataFrame({"scenario": "after", "text": text})
    assert speaking_of_routes(notes, {None: observed, "after": moved}, TABLES)["text"].item() == (
        expected or text
    )
