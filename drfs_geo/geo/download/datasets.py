"""Find the newest release of a data set on a portal that runs udata, such as data.public.lu."""

import datetime as dt
import re
from pathlib import Path
from typing import Any
from urllib.parse import urljoin, urlsplit

from drfs_geo.geo.download.http import UnusableError
from drfs_geo.json_text import read_json

_DATASET_PATH = re.compile(r"(?P<api>/api/1|/\w\w)?/datasets/(?P<name>[^/]+)/?")
_NOT_DATA = ("documentation", "code", "api")


def dataset_listing(url: str) -> str | None:
    """Return the API address that lists a data set's files, given that address or its page on data.public.lu."""
    parts = urlsplit(url)
    match = _DATASET_PATH.fullmatch(parts.path)
    if match and (match["api"] == "/api/1" or parts.hostname == "data.public.lu"):
        return urljoin(url, f"/api/1/datasets/{match['name']}/")
    return None


def newest_address(listing: Path) -> str:
    """Return the address of the newest release in a data set's list of files."""
    try:
        files = [file for file in read_json(listing)["resources"] if file.get("latest") or file.get("url")]
        newest = max((file for file in files if file.get("type") not in _NOT_DATA), key=_rank)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise UnusableError("the answer is not a data set with files of data in it") from None
    return str(newest.get("latest") or newest["url"])


def _rank(file: dict[str, Any]) -> tuple[bool, bool, dt.datetime, dt.datetime]:
    """Prefer a GTFS zip, then a main file, then the last to come out. Any edit moves `last_modified`, so it is last."""
    says = " ".join(str(file.get(key)) for key in ("format", "mime", "url", "title")).lower()
    is_feed = ("zip" in says or str(file.get("format")).lower() == "gtfs") and ("gtfs" in says or "netex" not in says)
    came_out = _time(file, "created_at", "published", "last_modified")
    return is_feed, file.get("type") != "other", came_out, _time(file, "last_modified")


def _time(file: dict[str, Any], *keys: str) -> dt.datetime:
    """Return the first of `keys` that holds a time."""
    for key in keys:
        try:
            when = dt.datetime.fromisoformat(str(file.get(key)))
        except ValueError:
            continue
        return when.replace(tzinfo=when.tzinfo or dt.UTC)
    return dt.datetime.min.replace(tzinfo=dt.UTC)
