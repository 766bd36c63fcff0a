"""Templates, style sheets and scripts, all of which go inside the page so that it needs no network."""

import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from xstatic.pkg import leaflet

from drfs_geo.report import palette, words
from drfs_geo.report.plain import plain, setting_words


def render(template: str, **values: Any) -> Markup:
    """Fill a template. Values are escaped, and the result is never read as a template again."""
    return Markup(_environment().get_template(template).render(**values))


def _static(name: str) -> Markup:
    return Markup((files("drfs_geo.report") / "static" / name).read_text(encoding="utf-8"))


def _leaflet(name: str) -> Markup:
    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    return Markup(re.sub(r"//# sourceMappingURL=.*", "", text))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("drfs_geo.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    environment.globals.update(static=_static, leaflet=_leaflet, colours=palette.css_variables())
    environment.filters.update(number=words.number, percent=words.percent, clock=words.clock, counted=words.count)
    environment.filters.update(charger_type=words.charger_type, about=words.about, plain=plain, setting=setting_words)
    environment.filters.update(short=words.short, percent_served=words.percent_served)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
