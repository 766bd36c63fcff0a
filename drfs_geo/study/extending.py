"""Lay one study file's settings over those of the file that it extends."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from drfs_geo.errors import InputError
from drfs_geo.study.equipment import ChargerType, ChargingSite, ElectricVehicle, Vehicle
from drfs_geo.study.fields import Section, UnknownKeyError
from drfs_geo.study.messages import explain, subsections
from drfs_geo.study.model import Study
from drfs_geo.study.origins import Origins
from drfs_geo.study.place import Area, Stops, Timetable
from drfs_geo.study.service import Demand
from drfs_geo.text import fold, header_key, suggestion

_PRICE = {"price", "subsidy", "life_years", "resale_value", "upkeep_per_year"}
# Ways of saying one thing. A file that takes one way sheds the settings of the others that it inherits.
_ALTERNATIVES: list[tuple[type[Section], list[set[str]]]] = [
    (Area, [{"radius_km"}, {"bbox"}, {"polygon_file", "polygon_crs"}]),
    (Timetable, [{"gtfs"}, {"dataset"}, {"csv_file"}]),
    (ChargingSite, [{"at", "count"}, {"lat", "lon"}]),
    (Stops, [{"source"}, {"file"}]),
    (Demand, [{"weights"}, {"weights_file", "weights_column", "weights_layer", "weights_crs"}]),
    (Vehicle, [{"daily_cost"}, _PRICE]),
    (ChargerType, [{"daily_cost"}, _PRICE]),
    (ChargingSite, [{"opening_daily_cost"}, _PRICE]),
    (ElectricVehicle, [{"overnight_charger_daily_cost"}, {f"overnight_charger.{key}" for key in _PRICE}]),
]


@dataclass(frozen=True)
class StudyFile:
    """One file's own settings, and the dotted names of the inherited ones that it drops."""

    file: Path
    settings: Mapping[str, Any]
    drop: Sequence[str] = ()


@dataclass
class _Value:
    """A setting that is inherited or replaced whole."""

    file: Path
    value: Any


@dataclass
class _Group:
    """What merges part by part: a section, a list whose entries have ids, or a table with keys of the user's own."""

    file: Path
    section: type[Section] | None = None
    is_list: bool = False
    parts: dict[str, "_Group | _Value"] = field(default_factory=dict)

    def name_for(self, typed: str) -> str | None:
        """Return the name of the part that `typed` means, as forgivingly as a study of one file is read."""
        if self.section and not self.is_list:
            return {header_key(name): name for name in self.section.model_fields}.get(header_key(typed))
        return typed if typed in self.parts else {fold(name): name for name in self.parts}.get(fold(typed))


def merge(chain: Sequence[StudyFile]) -> tuple[dict[str, Any], Origins]:
    """Return the settings of a study, given its own file and then those that it extends, and where each stands."""
    merged = _Group(chain[-1].file, Study)
    for link in reversed(chain):
        _refuse_unknown_keys(link)
        for name in link.drop:
            try:
                _drop(merged, name, link.file)
            except ValueError as error:
                raise InputError(f"{link.file}: drop: {name!r} cannot be dropped: {error}") from None
        _overlay(merged, _read_section(link.settings, Study, link.file, ""))
    return _plain(merged), Origins(chain[0].file, tuple(link.file for link in chain[1:]), dict(_files(merged, "")))


def _refuse_unknown_keys(link: StudyFile) -> None:
    """Once the files are merged, such a key could be traced only to its section, which several may write."""
    try:
        Study.model_validate(link.settings, context={"recorded": True})
    except ValidationError as error:
        unknown: list[Any] = [
            found for found in error.errors() if isinstance(found.get("ctx", {}).get("error"), UnknownKeyError)
        ]
        if unknown:
            only_those = ValidationError.from_exception_data(error.title, unknown)
            raise InputError(explain(only_those, Study, link.settings, str(link.file))) from None


def _read_section(settings: Mapping[str, Any], section: type[Section], file: Path, prefix: str) -> _Group:
    group = _Group(file, section)
    for key, value in settings.items():
        name = group.name_for(key) or key
        if name in group.parts:
            raise InputError(f"{file}: {prefix}{name} is given twice. Remove one.")
        group.parts[name] = _read_setting(value, section, name, file, prefix + name)
    return group


def _read_setting(value: Any, section: type[Section], name: str, file: Path, dotted: str) -> _Group | _Value:
    if (info := section.model_fields.get(name)) is None:
        return _Value(file, value)
    inner = subsections(section).get(name)
    if inner and get_origin(info.annotation) is tuple:
        entries = [value] if isinstance(value, dict) else value
        # An empty list says that there are none, so it replaces the inherited one.
        mergeable = isinstance(entries, list) and entries and all(isinstance(entry, dict) for entry in entries)
        return (
            _read_list(entries, inner, file, dotted)
            if mergeable and "id" in inner.model_fields
            else _Value(file, value)
        )
    if not isinstance(value, dict):
        return _Value(file, _anchored(value, info, file))
    return _read_section(value, inner, file, f"{dotted}.") if inner else _read_table(value, file)


def _read_table(value: Any, file: Path) -> _Group | _Value:
    if not isinstance(value, dict):
        return _Value(file, value)
    return _Group(file, parts={key: _read_table(item, file) for key, item in value.items()})


def _read_list(entries: list[dict[str, Any]], section: type[Section], file: Path, dotted: str) -> _Group:
    group = _Group(file, section, is_list=True)
    for number, entry in enumerate(entries, 1):
        name = next((str(value).strip() for key, value in entry.items() if header_key(key) == "id"), "")
        if not name:
            raise InputError(f"{file}: {dotted} (entry {number}): it has no id. Give a new one, or an inherited one.")
        if name in group.parts:
            raise InputError(f"{file}: 2 {dotted} have the id {name!r}. Give each its own.")
        group.parts[name] = _read_section(entry, section, file, f"{dotted}.{name}.")
    return group


def _anchored(value: Any, info: FieldInfo, file: Path) -> Any:
    """Return a path in full, so that it stays relative to its own file. Any other value is returned as it is."""
    if _takes_path(info.annotation):
        kind: Any = Annotated[info.annotation, info]
        with suppress(ValidationError):  # A bad one is reported with the other mistakes.
            return TypeAdapter(kind).validate_python(value, context={"folder": file.parent})
    return value


def _takes_path(annotation: Any) -> bool:
    return annotation is Path or any(_takes_path(argument) for argument in get_args(annotation))


def _overlay(inherited: _Group, own: _Group) -> None:
    inherited.file = own.file
    for dotted in _superseded(own):
        inner, _, name = dotted.rpartition(".")
        if isinstance(holder := inherited.parts.get(inner) if inner else inherited, _Group):
            holder.parts.pop(name, None)
    # Two parts of one file stay two, even if their names differ only in case.
    earlier = _Group(own.file, parts={name: part for name, part in inherited.parts.items() if name not in own.parts})
    for typed, part in own.parts.items():
        name = earlier.name_for(typed) or typed
        old = inherited.parts.get(name)
        if isinstance(old, _Group) and isinstance(part, _Group):
            if own.is_list:
                del part.parts["id"]  # Other settings may refer to the entry as it was first spelled.
            _overlay(old, part)
        else:
            inherited.parts[name] = part


def _superseded(own: _Group) -> Iterator[str]:
    given = {name for name, _ in _files(own, "")}
    for section, ways in _ALTERNATIVES:
        applies = own.section and not own.is_list and issubclass(own.section, section)
        if applies and any(way & given for way in ways):
            yield from (name for way in ways if not way & given for name in way)
            if section is Timetable and "credit" not in given:
                yield "credit"  # Other trains are somebody else's.


def _drop(group: _Group, dotted: str, file: Path) -> None:
    """Remove what a dotted name stands for, or raise `ValueError`."""
    group.file = file
    typed, _, rest = dotted.partition(".")
    if group.is_list or not group.section:  # An id may hold dots, so the longest that fits is meant.
        ends = (end for end in range(len(dotted), 0, -1) if dotted[end : end + 1] in ".")
        if end := next((end for end in ends if group.name_for(dotted[:end])), 0):
            typed, rest = dotted[:end], dotted[end + 1 :]
    name = group.name_for(typed)
    if name is None and not (group.is_list and typed == "*"):
        known = list(group.parts if group.is_list or not group.section else group.section.model_fields)
        remedy = suggestion(typed, known) or f"There are {', '.join(known) or 'none'}."
        raise ValueError(f"there is no {typed!r} to inherit. {remedy}")
    for each in [name] if name else list(group.parts):
        part = group.parts.get(each)
        if not rest:
            group.parts.pop(each, None)
        elif isinstance(part, _Group):
            _drop(part, rest, file)
        elif part:
            raise ValueError(f"{each} is inherited whole. Drop all of it, or give it anew.")
        else:
            raise ValueError(f"no {each} is inherited. Take it out of drop.")


def _plain(part: _Group | _Value) -> Any:
    if isinstance(part, _Value):
        return part.value
    parts = {name: _plain(inner) for name, inner in part.parts.items()}
    return list(parts.values()) if part.is_list else parts


def _files(group: _Group, prefix: str) -> Iterator[tuple[str, Path]]:
    for name, part in group.parts.items():
        if group.is_list or name != "id":
            yield prefix + name, part.file
        if isinstance(part, _Group):
            yield from _files(part, f"{prefix}{name}.")
