"""What must be known of a road file before it is streamed: its format, and which of its objects no longer exist."""

import bz2
import gzip
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

import osmium

from drfs_geo.errors import InputError

_REMEDY = "Give an OpenStreetMap extract (.osm.pbf, .osm, .osm.gz or .osm.bz2) or an osmnx .graphml file."
_OPENERS: dict[str, Callable[..., Any]] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_SIGNS = {
    "positions": (re.compile(rb"<nd\s[^<>]{0,200}lat\s*="),),
    # History files say of every object whether it is visible.
    "versions": (re.compile(rb"action\s*=\s*.delete"), re.compile(rb"visible\s*=")),
    "extras": (re.compile(rb"<c(?:enter|ount)\s"), re.compile(rb"</member>")),
}
_PARTS = {"node": ("tag",), "way": ("nd", "tag"), "relation": ("member", "tag")}
_CHUNK_BYTES, _OVERLAP_BYTES = 1 << 20, 256


@dataclass(frozen=True)
class OsmFile:
    """A PBF or XML file.

    `ways_carry_positions` is true of Overpass's `out geom` and of `osmium add-locations-to-ways`. `outdated` holds the
    type ("n", "w" or "r"), id and version of each object that is deleted, or replaced by a later version in the file.
    """

    path: Path
    kind: str
    ways_carry_positions: bool = False
    outdated: set[tuple[str, int, int]] = field(default_factory=set)

    def stream(self, types: Any) -> osmium.FileProcessor:
        """Start a pass over the objects of some types."""
        return osmium.FileProcessor(osmium.io.File(str(self.path), self.kind), types)

    def is_current(self, item: Any) -> bool:
        """Tell whether an object of a stream still exists in that version."""
        return not self.outdated or (item.type_str(), item.id, item.version) not in self.outdated


def file_kind(path: Path) -> str:
    """Tell the format from the content, since downloads often carry the wrong suffix or none."""
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise InputError(f"{path}: cannot read the roads ({error.strerror}). {_REMEDY}") from error
    if head.startswith(b"\x1f\x8b"):
        return "osm.gz"
    if head.startswith(b"BZh"):
        return "osm.bz2"
    text = head.replace(b"\0", b"")  # UTF-16 has a zero beside each letter.
    if b"<osmChange" in text:
        raise InputError(f"{path}: this is a list of changes to a map, not a map. {_REMEDY}")
    for mark, kind in ((b"OSMHeader", "pbf"), (b"<graphml", "graphml"), (b"<osm", "osm")):
        if mark in text:
            return kind
    if text.lstrip().startswith(b"{") and b'"elements"' in text:
        raise InputError(f"{path}: this is JSON from Overpass. Run the query again with [out:xml].")
    raise InputError(f"{path}: this is not a road file. {_REMEDY}")


def inspect(path: Path, kind: str, scratch: Path) -> OsmFile:
    """Look a file over. Only one that may hold deleted objects is parsed for them.

    XML with the additions of Overpass that osmium refuses is copied without them, into the folder `scratch`.
    """
    versions = _Versions()
    if kind == "pbf":
        with osmium.io.Reader(osmium.io.File(str(path), kind), osmium.osm.NOTHING) as reader:
            header = reader.header()
        positions = any(header.get(f"pbf_optional_feature_{n}") == "LocationsOnWays" for n in range(8))
        if header.has_multiple_object_versions:
            for item in OsmFile(path, kind).stream(osmium.osm.OBJECT):
                versions.add(item.type_str(), item.id, item.version, deleted=item.deleted)
    else:
        signs = _scan_xml(path, kind)
        positions = "positions" in signs
        if "versions" in signs:
            _read_xml_versions(path, kind, versions)
        if "extras" in signs:
            _copy_plainly(path, kind, scratch / "plain.osm")
            path, kind = scratch / "plain.osm", "osm"
    return OsmFile(path, kind, positions, versions.outdated)


class _Versions:
    """Collects outdated objects. The versions of one object follow each other in a file, the oldest first."""

    def __init__(self) -> None:
        self.outdated: set[tuple[str, int, int]] = set()
        self._last = ("", 0, 0)

    def add(self, kind: str, number: int, version: int, *, deleted: bool) -> None:
        if self._last[:2] == (kind, number) and self._last[2] < version:
            self.outdated.add(self._last)
        self._last = (kind, number, version)
        if deleted:
            self.outdated.add(self._last)


def _scan_xml(path: Path, kind: str) -> set[str]:
    """Return which of `_SIGNS` the raw bytes show."""
    found: set[str] = set()
    text = b""
    with _OPENERS[kind](path, "rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            text = text[-_OVERLAP_BYTES:] + chunk.replace(b"\0", b"")
            found.update(sign for sign in _SIGNS.keys() - found if any(mark.search(text) for mark in _SIGNS[sign]))
    return found


def _read_xml_versions(path: Path, kind: str, versions: _Versions) -> None:
    """Parse the XML ourselves, because osmium drops the `action` attribute with which JOSM marks a deletion."""

    def start(name: str, attributes: dict[str, str]) -> None:
        if name in ("node", "way", "relation"):
            deleted = attributes.get("action") == "delete" or attributes.get("visible") == "false"
            versions.add(name[0], int(attributes.get("id", 0)), int(attributes.get("version", 0)), deleted=deleted)

    _parse_xml(path, kind, start)


def _copy_plainly(path: Path, kind: str, copy: Path) -> None:
    """Copy a file's nodes, ways and relations. A member that carries its own positions becomes a way."""
    parents: list[str] = []
    members: list[tuple[str, list[str]]] = []
    with copy.open("w", encoding="utf-8") as out:

        def start(name: str, attributes: dict[str, str]) -> None:
            opening = " ".join([name, *(f"{key}={quoteattr(value)}" for key, value in attributes.items())])
            if len(parents) == 1 and name in _PARTS:
                out.write(f"<{opening}>")
            elif len(parents) == 2 and name in _PARTS.get(parents[1], ()):
                out.write(f"<{opening}/>")
                if name == "member":
                    members.append((attributes.get("ref", "0"), []))
            elif len(parents) == 3 and parents[2] == "member" and name == "nd":
                members[-1][1].append(f"<{opening}/>")
            parents.append(name)

        def end(name: str) -> None:
            parents.pop()
            if len(parents) == 1 and name in _PARTS:
                out.write(f"</{name}>\n")
                out.writelines(f"<way id={quoteattr(ref)}>{''.join(nodes)}</way>\n" for ref, nodes in members if nodes)
                members.clear()

        out.write('<osm version="0.6">\n')
        _parse_xml(path, kind, start, end)
        out.write("</osm>\n")


def _parse_xml(
    path: Path, kind: str, start: Callable[[str, dict[str, str]], None], end: Callable[[str], None] | None = None
) -> None:
    def refuse_entity(*_: object) -> None:
        raise ValueError("XML entities are not supported")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse_entity
    with _OPENERS[kind](path, "rb") as file:
        parser.ParseFile(file)
