"""Read pages and pictures as a stakeholder does, and find in them what only an author should see."""

import html
import re
import subprocess

from drfs_geo.study import Study
from tests.report.helpers import program, text_of

SCHEMA = Study.model_json_schema()
KEYS = {key for model in (SCHEMA, *SCHEMA["$defs"].values()) for key in model.get("properties", ())}
OURS = re.compile(
    rf"\b({'|'.join(key for key in KEYS if '_' in key)})\b|\b({'|'.join(SCHEMA['properties'])})\.({'|'.join(KEYS)})\b"
    r"|\s--[a-z]|`drfs-geo|dropped\.csv|\.toml|summary\.json|\[(energy|report)"
)


def words_of(path):
    """Return all that a reader can see of a page or a picture. A PNG is the same figure as its PDF."""
    if path.suffix == ".pdf":
        text = subprocess.run([program("pdftotext"), path, "-"], capture_output=True, text=True, check=True).stdout
        return " ".join(text.split())
    page = path.read_text(encoding="utf-8")
    hidden = re.findall(r'(?:alt|title|aria-label)="([^"]*)"', page) + re.findall(r'"reason":"([^"]*)"', page)
    return html.unescape(" ".join([text_of(path), *hidden]))


def pages(folder):
    found = [folder / "report.html", *folder.glob("maps/*.html"), *folder.glob("maps/*.pdf")]
    assert len(found) >= 3
    return {path.name: words_of(path) for path in found}
