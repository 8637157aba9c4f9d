"""The names by which the report and the notes speak of links: those of the routes that they belong to."""

import re

import polars as pl

from data_contracts.notes import listed

OTHER_LINKS = "Other traffic on links"
# A link is named after the main routes that each have this share of its passages.
_NAMING_SHARE = 0.2
# As the stages, which know no main routes, cite links.
_CITED = re.compile(r"(The route on|\bon|\bcentre of) (links? (\d+(?:, \d+)*)(?: and [\d,]+ more)?)(?!,\d)")


def route_shares(links: pl.DataFrame, tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """Each link's traffic by the `name` of its route, with that route's `number` and `share`.

    A route that the analyst has named comes before a main route. A moved link has the routes of the link that
    it replaces. Without any main route, a link stands for itself.
    """
    own = links.select(
        "link_id", name=pl.coalesce(pl.format("Route {}", "route"), pl.format("Link {}", "link_id"))
    )
    own = own.with_columns(number=pl.lit(None, pl.Int64), share=1.0)
    if not len(tables.get("route_links", ())):
        return own
    routes = tables["route_links"].join(
        tables["main_routes"]["route", "name"], on="route", maintain_order="left"
    )
    unnamed = links.filter(pl.col("route").is_null()).select(
        "link_id", origin=pl.coalesce("moved_from", "link_id")
    )
    found = unnamed.join(routes, left_on="origin", right_on="link_id", maintain_order="left_right")
    found = found.select("link_id", "name", pl.col("route").alias("number"), "share")
    rest = unnamed.join(
        found.group_by("link_id").agg(pl.sum("share")), on="link_id", how="left", maintain_order="left"
    )
    rest = rest.select(
        "link_id", name=pl.lit(OTHER_LINKS), number=None, share=1 - pl.col("share").fill_null(0)
    )
    parts = [own.join(unnamed, on="link_id", how="anti", maintain_order="left"), found, rest]
    return (
        pl.concat(parts, how="vertical_relaxed")
        .filter(pl.col("share") != 0)
        .with_columns(pl.col("share").clip(0))
    )


def with_names(links: pl.DataFrame, shares: pl.DataFrame) -> pl.DataFrame:
    """Links with the `routes` that they mostly serve, and a `name` that has both those and their number."""
    main = shares.filter(pl.col("share") >= _NAMING_SHARE, pl.col("name") != OTHER_LINKS).sort("number")
    groups = main.group_by("link_id").agg("name", "number").rows()
    words = {
        link: names[0] if len(names) == 1 else f"Routes {listed(list(map(str, numbers)))}"
        for link, names, numbers in groups
    }
    bare = pl.format("Link {}", "link_id")
    routes = pl.col("link_id").replace_strict(words, default=bare, return_dtype=pl.String)
    name = pl.when(routes == bare).then(bare).otherwise(pl.format("{}, link {}", routes, "link_id"))
    return links.with_columns(
        routes=routes, name=name + pl.when("rerouted").then(pl.lit(" (rerouted)")).otherwise(pl.lit(""))
    )


def speaking_of_routes(
    rows: pl.DataFrame, links: dict[str | None, pl.DataFrame], tables: dict[str, pl.DataFrame]
) -> pl.DataFrame:
    """Rows whose `text` names the main routes of the links that it cites.

    `links` are those of each `scenario`, and under None the observed ones.
    """
    routes: dict[str | None, dict[int, tuple[int, str]]] = {}
    for scenario, own in links.items():
        shares = route_shares(own, tables).drop_nulls("number").filter(pl.col("share") >= _NAMING_SHARE)
        main = shares.sort("share", -pl.col("number"))["link_id", "number", "name"].rows()
        routes[scenario] = {link: (number, name) for link, number, name in main}
    texts = [
        _with_routes(text, routes[None] | routes.get(scenario, {}))
        for scenario, text in rows["scenario", "text"].rows()
    ]
    return rows.with_columns(text=pl.Series(texts, dtype=pl.String))


def _with_routes(text: str, routes: dict[int, tuple[int, str]]) -> str:
    def named(cited: re.Match[str]) -> str:
        start, links, ids = cited.groups()
        found = [routes.get(int(link)) for link in ids.split(", ")]
        if not (main := sorted(set(filter(None, found)))):
            return cited[0]
        names = main[0][1] if len(main) == 1 else f"Routes {listed([str(number) for number, _ in main])}"
        if start == "The route on":
            return f"The traffic of {names} on {links}"
        others = ", and elsewhere" if None in found or "more" in links else ""
        return f"{start} {names}{others} [{links}]"

    return _CITED.sub(named, text)
