"""The page: one HTML file with everything in it."""

import base64
import hashlib
import re
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files

import jinja2
from markupsafe import Markup

from data_contracts.decision import VERDICTS
from pipelines._report.document import Figure, Section, Table, numbered
from pipelines._report.facts import Facts
from pipelines._report.numbers import NOT_ASSESSED

_BADGES = {"met": "good", "not_met": "bad"}


def render_page(facts: Facts, sections: Sequence[Section]) -> str:
    """Users' text is escaped by the templates, and reaches the map only as JSON."""
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    pages.filters |= {"kind": lambda block: type(block).__name__, "as_uri": _as_uri}
    badges = {words: _BADGES.get(verdict, "doubt") for verdict, words in VERDICTS.items()}
    pages.globals |= {
        "comparison": facts.comparison,
        "verdicts": VERDICTS,
        "badges": badges,
        "not_assessed": NOT_ASSESSED,
    }
    leaflet, assets = files("xstatic.pkg.leaflet") / "data", files(__package__) / "assets"
    # These would be requests: the library's source map, and its icons, which the map does not use.
    scripts = [
        re.sub(r"//# sourceMappingURL=.*", "", file.read_text("utf-8"))
        for file in (leaflet / "leaflet.js", assets / "map.js")
    ]
    styles = [
        re.sub(r"url\(.*?\)", "none", file.read_text("utf-8"))
        for file in (leaflet / "leaflet.css", assets / "page.css")
    ]
    return pages.get_template("page.html").render(
        study=facts.outcome.inputs.study,
        subtitle=_subtitle(facts),
        version=version("searoom"),
        sections=sections,
        numbers=numbered(sections, Table) | numbered(sections, Figure),
        scripts=[Markup(script) for script in scripts],
        styles=[Markup(style) for style in styles],
        allowed=" ".join(
            f"'sha256-{_base64(hashlib.sha256(script.encode()).digest())}'" for script in scripts
        ),
    )


def _subtitle(facts: Facts) -> str:
    image, study = facts.outcome.image, facts.outcome.inputs.study
    west, south, east, north = (
        f"{abs(edge):g}°{letters[edge < 0]}"
        for edge, letters in zip(image.area.bbox, ("EW", "NS") * 2, strict=True)
    )
    days = f"{image.observed_days:,.0f}" if image.observed_days >= 100 else f"{image.observed_days:.3g}"
    if study.traffic.routes:
        traffic = "typed routes"
    else:
        traffic = (
            f"{days} day{'s' * (days != '1')} of AIS" if facts.outcome.store else "a given traffic image"
        )
    methods = f"method{'s' * (len(facts.methods) > 1)} {', '.join(facts.methods)}"
    return f"{south} to {north}, {west} to {east} · {traffic} · {methods}"


def _as_uri(svg: str) -> str:
    """As an image, a figure can run no script and shares no ids or styles with the page."""
    return f"data:image/svg+xml;base64,{_base64(svg.encode())}"


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
