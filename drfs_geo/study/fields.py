"""The kinds of value that settings hold, and the base of every section of a study."""

import codecs
import datetime as dt
import re
import zoneinfo
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    model_validator,
)

from drfs_geo.study.hints import hint
from drfs_geo.text import header_key, parse_clock_s, parse_date, parse_number, suggestion, user_path

# Files that are said to be in a standard code page are mostly in the larger one that Windows made of it.
_CODE_PAGES = {
    **dict.fromkeys(("shiftjis", "sjis", "windows31j", "windows932"), "cp932"),
    **dict.fromkeys(("gbk", "gb2312", "windows936"), "gb18030"),
    **dict.fromkeys(("euckr", "windows949"), "cp949"),
    "windows874": "cp874",
}


class Section(BaseModel):
    """A frozen group of settings. The docstring under each field is its description in the manual."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        names = {header_key(name): name for name in cls.model_fields}
        matched = {}
        for key, value in given.items():
            name = names.get(header_key(key))
            if name is None:
                raise UnknownKeyError(key, value, list(cls.model_fields))
            if name in matched:
                raise ValueError(f"{name} is given twice. Remove one.")
            matched[name] = _as_spelled(value, cls.model_fields[name].annotation)
        return matched


def _as_spelled(value: Any, annotation: Any) -> Any:
    """Return the choice of a setting that `value` means, whatever its case. Any other value is returned as it is."""
    if not isinstance(value, str):
        return value
    kinds = (kind for kind in (annotation, *get_args(annotation)) if get_origin(kind) is Literal)
    return next((choice for kind in kinds for choice in get_args(kind) if choice == value.strip().lower()), value)


class UnknownKeyError(ValueError):
    """A key that its section does not have."""

    def __init__(self, key: str, value: object, known: list[str]) -> None:
        self.key = key
        super().__init__(f"there is no setting {key!r}. {hint(key, value, known)}")


def is_url(source: object) -> bool:
    """Tell a web address from a file's path."""
    return isinstance(source, str) and source.strip().lower().startswith(("http://", "https://"))


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number.")
    return parse_number(value) if isinstance(value, str) else value


def percent_reader(least_bare: float) -> BeforeValidator:
    """Read a percentage. One nearer to 0 than `least_bare` is likelier to be a share, so it needs its sign, %."""

    def read(value: Any) -> Any:
        if isinstance(value, str) and value.strip().endswith("%"):
            return _number(value.strip().removesuffix("%"))
        value = _number(value)
        if isinstance(value, float) and 0 < abs(value) < least_bare:
            raise ValueError(
                f'{value:g} would mean {value:g}%. Write {value * 100:g} for {value * 100:g}%, or "{value:g}%" if '
                "that is meant."
            )
        return value

    return BeforeValidator(read)


def percent_writer(least_bare: float) -> PlainSerializer:
    """Write a percentage so that `percent_reader` takes it back."""
    return PlainSerializer(lambda value: f"{value!r}%" if 0 < abs(value) < least_bare else value)


def _date(value: Any) -> Any:
    return parse_date(str(value)) if isinstance(value, str | int) else value


def _clock(value: Any) -> str:
    seconds = parse_clock_s(str(value))
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def _path(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value
    if is_url(value):
        raise ValueError("this takes a file, not a web address. Download it, and give its path.")
    text = str(value).strip()
    if not text or not text.replace("\xa0", " ").isprintable():
        raise ValueError(f"{text!r} is not a path. Write / between folders, or put the path in 'single quotes'.")
    if (info.context or {}).get("recorded"):
        # The path is another machine's, perhaps on its network, so it is not looked up.
        return Path(text.replace("\\", "/"))
    folder: Path = (info.context or {}).get("folder", Path())
    path = folder / user_path(text)
    try:
        # A study saved on Windows must work elsewhere.
        return (path if path.exists() else folder / user_path(text.replace("\\", "/"))).resolve()
    except OSError as error:
        raise ValueError(f"{text[:100]!r} cannot be opened ({error.strerror}). Check the path.") from None


def _url(value: str) -> str:
    if not is_url(value) or not urlsplit(value).hostname:
        raise ValueError(f"{value!r} is not a web address. It must start with http:// or https://.")
    return value


def _path_or_url(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        raise ValueError("give a path or a web address, in quotes.")
    return _url(str(value).strip()) if is_url(value) else _path(value, info)


def codec_name(value: str) -> str:
    """Return Python's name for a code page, or raise `ValueError`."""
    try:
        name = codecs.lookup(_CODE_PAGES.get(header_key(value), value)).name
        # Python also has codecs that are no code page, such as rot13 and unicode_escape.
        if name.startswith(("utf-16", "utf-32")) or rb"lat,\u0020".decode(name) == r"lat,\u0020":
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"{value!r} is no code page. Give one such as shift_jis, gbk or windows-1250.")


def _time_zone(value: str) -> str:
    zones = {name.lower(): name for name in zoneinfo.available_timezones()}
    if value.lower() not in zones:
        raise ValueError(
            f"{value!r} is no time zone. {suggestion(value, zones.values()) or 'Give one like Europe/Paris.'}"
        )
    return zones[value.lower()]


def _listed(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[\d.% ]+([,;][\d.% ]+)+", value):
        # 50,90 must not pass for the one number 50.9.
        raise ValueError(f"{value!r} needs brackets and decimal points. Write a list like [50, 62.5].")
    return (value,) if isinstance(value, str | int | float | dict) else value


AsNumber = BeforeValidator(_number)
AsList = BeforeValidator(_listed)
"""Lets one value stand for a list of one."""

# Sums and squares of numbers up to this size stay exact enough for the solvers.
_HUGE = 1e12

Amount = Annotated[float, Field(ge=0, le=_HUGE), AsNumber]
Positive = Annotated[float, Field(gt=0, le=_HUGE), AsNumber]
Count = Annotated[int, Field(ge=0, le=int(_HUGE)), AsNumber]
PositiveCount = Annotated[int, Field(ge=1, le=int(_HUGE)), AsNumber]
Percent = Annotated[float, Field(ge=0, le=100), percent_reader(1), percent_writer(1)]
Rate = Annotated[float, Field(ge=0, le=100), percent_reader(0.2), percent_writer(0.2)]
"""Interest in per cent. Half a per cent is a real rate, and no one who writes shares means 50%."""
Latitude = Annotated[float, Field(ge=-90, le=90), AsNumber]
Longitude = Annotated[float, Field(ge=-180, le=180), AsNumber]
Name = Annotated[str, Field(min_length=1)]
Date = Annotated[dt.date, BeforeValidator(_date)]
Clock = Annotated[str, BeforeValidator(_clock)]
File = Annotated[Path, BeforeValidator(_path)]
Url = Annotated[str, AfterValidator(_url)]
Encoding = Annotated[str, AfterValidator(codec_name)]
TimeZone = Annotated[str, AfterValidator(_time_zone)]
FileOrUrl = Annotated[Path | str, BeforeValidator(_path_or_url)]


def given(section: Section, *names: str) -> list[str]:
    """Return those of the named settings that have a value."""
    return [name for name in names if getattr(section, name) is not None]


def require_together(section: Section, *names: str) -> None:
    """Refuse a section that has some of the named settings but not all."""
    if 0 < len(given(section, *names)) < len(names):
        raise ValueError(f"give {' and '.join(names)} together.")


def require_at_most_one(section: Section, *names: str) -> None:
    """Refuse a section that has two of the named settings."""
    if len(found := given(section, *names)) > 1:
        raise ValueError(f"{' and '.join(found)} exclude each other. Keep one.")
