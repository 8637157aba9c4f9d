"""The page: one HTML file with everything in it."""

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from importlib.resources import files

import jinja2
from markupsafe import Markup, escape

from data_contracts.decision import VERDICTS
from pipelines._report.document import Block, Figure, Section, Table, numbered
from pipelines._report.facts import Facts
from pipelines._report.numbers import NOT_ASSESSED

_BADGES = {"met": "good", "not_met": "bad"}
# A browser would break a line at the hyphen or the space of such a number.
_EXPONENT = re.compile(r"[+-]?\d[\d.]*(?:e-\d+| %)")
_LONG_FRACTION = re.compile(r"\d+\.\d{9,}")


@dataclass(frozen=True, eq=False)
class Page:
    """Users' text is escaped by the templates, and reaches the map only as JSON."""

    facts: Facts
    sections: Sequence[Section]

    @property
    def kind(self) -> str:
        return "Traffic survey" if self.facts.is_survey else "Ship accident frequencies"

    @cached_property
    def markup(self) -> dict[Block, Markup]:
        """Each block's HTML, from which the Word file is made as well."""
        template = self._templates.get_template("block.html")
        numbers = numbered(self.sections, Table) | numbered(self.sections, Figure)
        blocks = (block for section in self.sections for block in section.shown)
        return {block: Markup(template.render(block=block, numbers=numbers)) for block in blocks}

    def render(self) -> str:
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
        return self._templates.get_template("page.html").render(
            study=self.facts.outcome.inputs.study,
            page=self,
            version=version("searoom"),
            scripts=[Markup(script) for script in scripts],
            styles=[Markup(style) for style in styles],
            allowed=" ".join(
                f"'sha256-{_base64(hashlib.sha256(script.encode()).digest())}'" for script in scripts
            ),
        )

    @property
    def subtitle(self) -> str:
        facts = self.facts
        image, study = facts.outcome.image, facts.outcome.inputs.study
        west, south, east, north = (
            f"{abs(edge):g}°{letters[edge < 0]}"
            for edge, letters in zip(image.area.bbox, ("EW", "NS") * 2, strict=True)
        )
        days = f"{image.observed_days:,.0f}" if image.observed_days >= 100 else f"{image.observed_days:.3g}"
        if study.traffic.routes:
            traffic = "typed routes"
        elif facts.outcome.store:
            traffic = f"{days} day{'s' * (days != '1')} of AIS"
        else:
            traffic = "a given traffic image"
        methods = f" · method{'s' * (len(facts.methods) > 1)} {', '.join(facts.methods)}"
        return f"{south} to {north}, {west} to {east} · {traffic}{methods * facts.shows_frequencies}"

    @cached_property
    def _templates(self) -> jinja2.Environment:
        templates = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__, "assets"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
        templates.filters |= {
            "kind": lambda block: type(block).__name__,
            "as_uri": _as_uri,
            "unbroken": _unbroken,
            "shortened": lambda text: _LONG_FRACTION.sub(lambda match: f"{float(match[0]):.6g}", text),
            "short": lambda words: words.partition(":")[0],
        }
        templates.globals |= {
            "comparison": self.facts.comparison,
            "verdicts": VERDICTS,
            "badges": {words: _BADGES.get(verdict, "doubt") for verdict, words in VERDICTS.items()},
            "not_assessed": NOT_ASSESSED,
        }
        return templates


def _unbroken(text: str) -> Markup:
    return Markup(_EXPONENT.sub(r'<span class="number">\g<0></span>', str(escape(text))))


def _as_uri(svg: str) -> str:
    """As an image, a figure can run no script and shares no ids or styles with the page."""
    return f"data:image/svg+xml;base64,{_base64(svg.encode(errors='replace'))}"


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
