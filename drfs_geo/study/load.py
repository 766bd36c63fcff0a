"""Find a study's file and read it."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from drfs_geo.errors import InputError
from drfs_geo.json_text import MAX_DEPTH
from drfs_geo.study.extending import StudyFile, merge
from drfs_geo.study.fields import Section, codec_name, is_url
from drfs_geo.study.messages import explain
from drfs_geo.study.model import Study
from drfs_geo.study.origins import Origins
from drfs_geo.study.thousands import TypedFloat, settle_thousands
from drfs_geo.text import header_key, missing_file, read_text, suggestion, user_path

STUDY_FILE = "study.toml"

_LONGEST_FILE = 2_000_000
_LONGEST_MENDED = 1000
_MENDING_BUDGET = 10_000_000  # In characters, since the file is parsed anew after each mended line.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{MAX_DEPTH}}}", re.MULTILINE)
_ASSIGNMENT = re.compile(r"""(?P<key>"[^"]*"|[\w .:\N{EN DASH}-]+?)\s*=\s*(?P<value>.*?)\s*(?:\s#.*)?""")
_HEADING = re.compile(r"(?P<open>\[\[?)(?P<key>[\w .-]+)(?P<close>\]\]?)\s*(?:#.*)?")


def bundled_folder() -> Path:
    """Return the folder of bundled studies: inside the package when installed from a wheel, else beside it."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "casestudies"
    return inside if inside.is_dir() else package.parent / "casestudies"


def bundled_studies() -> dict[str, Path]:
    """Return the bundled studies by name, such as `bettembourg` and `bettembourg/paper`."""
    return {
        file.parent.name if file.name == STUDY_FILE else f"{file.parent.name}/{file.stem}": file
        for file in sorted(bundled_folder().glob("*/*.toml"))
    }


def find_study(study: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """Return the file meant by a path from `folder`, a folder that holds `study.toml`, or a bundled study's name."""
    name = user_path(study)
    path = folder / name
    for candidate in (path, path / STUDY_FILE):
        if candidate.is_file():
            return candidate.resolve()
    bundled = bundled_studies()
    if file := bundled.get(name.as_posix().lower().removesuffix(".toml")):
        return file
    problem = f"this folder has no {STUDY_FILE}" if path.is_dir() else "there is no such study"
    beside = name if path.is_dir() else name.parent
    nearby = [str(beside / file.name) for file in (folder / beside).glob("*.toml*")]
    remedy = suggestion(str(name), [*nearby, *bundled]) or (
        f"Give a TOML file, a folder made by `drfs-geo init`, or a bundled study: {', '.join(bundled)}."
    )
    raise InputError(f"{path}: {problem}. {remedy}")


def load_study(study: str | os.PathLike[str]) -> Study:
    """Read and check a study.

    Parameters
    ----------
    study
        A TOML file, a folder that holds `study.toml`, or a bundled study's name, such as `bettembourg`.
    """
    file = find_study(study)
    return parse_study(_read(file), file)


def _read(file: Path) -> str:
    return read_text(file, _declared_encoding(file))


def _declared_encoding(file: Path) -> str | None:
    """Return a study's `encoding`, which its own text may be in. A mistake in it is reported with the others."""
    try:
        with file.open("rb") as raw:
            found = re.search(rb"(?im)^[ \t]*encoding *= *[\"']?([\w-]+)", raw.read(_LONGEST_FILE))
        return codec_name(found[1].decode()) if found else None
    except (OSError, ValueError):
        return None


def parse_study(text: str, file: Path) -> Study:
    """Check the text of a study whose paths are relative to `file`."""
    chain = _read_chain(text, file)
    settings, origins = merge(chain) if len(chain) > 1 else (chain[0].settings, Origins(file))
    settings, doubts = settle_thousands(settings)
    loaded = Study._checked(settings, replace(origins, doubts=doubts))
    try:
        for sweep in loaded.sweeps:
            loaded.swept(sweep)  # A bad step must show now, not after the main run.
    except InputError as error:
        raise InputError(str(error).replace(f"{file}: ", f"{origins.file_of('sweeps')}: ")) from None
    return loaded


def _read_chain(text: str, file: Path) -> list[StudyFile]:
    """Return a study's own file, then the one that it extends, and so on."""
    chain: list[StudyFile] = []
    while True:
        settings = _parse_toml(text, file)
        if not settings:
            raise InputError(f"{file}: the file has no settings. `drfs-geo init` writes a study to start from.")
        _check_version(settings, file)
        extends, drop = _take(settings, "extends", file), _take(settings, "drop", file)
        chain.append(StudyFile(file, settings, _dropped_names(drop, file)))
        if extends is None:
            if drop:
                raise InputError(f"{file}: drop: this study inherits nothing. Add extends, or remove drop.")
            return chain
        parent = _find_extended(extends, file)
        if any(parent.samefile(link.file) for link in chain if link.file.exists()):
            circle = " extends ".join(path.name for path in (*(link.file for link in chain), parent))
            raise InputError(f"{file}: extends: it goes round in a circle: {circle}. Remove one extends.")
        file, text = parent, _read(parent)


def _take(settings: dict[str, Any], name: str, file: Path) -> Any:
    """Remove and return a key that says how files are joined. TOML puts one that is typed too low in a section."""
    for heading, value in settings.items():
        for section in value if isinstance(value, list) else [value]:
            if isinstance(section, dict) and name in map(header_key, section):
                raise InputError(f"{file}: {heading}: {name!r} is in the wrong place. Move it to the top of the file.")
    keys = [key for key in settings if header_key(key) in (name, name.removesuffix("s"))]
    if len(keys) > 1:
        raise InputError(f"{file}: {name} is given twice. Remove one.")
    return settings.pop(keys[0]) if keys else None


def _dropped_names(drop: Any, file: Path) -> list[str]:
    names = [] if drop is None else drop if isinstance(drop, list) else [drop]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f'{file}: drop: give dotted names in quotes, as in drop = ["sweeps", "charger_types.fast"].')
    return [name.strip() for name in names]


def _find_extended(extends: Any, file: Path) -> Path:
    if not isinstance(extends, str) or not extends.strip() or not extends.isprintable() or is_url(extends):
        raise InputError(f'{file}: extends: give one file or bundled study, as in extends = "../study.toml".')
    try:
        return find_study(extends.strip().replace("\\", "/"), file.parent)
    except (InputError, OSError) as error:
        raise InputError(f"{file}: extends: {error}") from None


def recorded_study(settings: Mapping[str, Any], source: str) -> Study:
    """Return the study whose settings a results folder recorded, without looking for the files that it names."""
    try:
        return Study.model_validate(_with_old_defaults(settings), context={"recorded": True})
    except ValidationError as error:
        raise InputError(explain(error, Study, settings, f"{source}, provenance.study")) from None


def _with_old_defaults(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A record lists every setting of its release. One from before queues were allowed for was made without them."""
    service = settings.get("service")
    return {**settings, "service": {"allow_for_queues": False} | service} if isinstance(service, dict) else {**settings}


def check_files(study: Study) -> None:
    """Refuse a study that names a file which is not there."""
    for name, value in study:
        settings = {f"{name}.{key}": inner for key, inner in value} if isinstance(value, Section) else {name: value}
        for setting, path in settings.items():
            if isinstance(path, Path) and not path.exists():
                raise missing_file(path, study.where(setting))


def _check_version(settings: dict[str, Any], file: Path) -> None:
    version = next((str(value) for key, value in settings.items() if header_key(key) == "format"), "")
    if (match := re.fullmatch(r"drfs-study/(\d{1,9})", version)) and int(match[1]) > 1:
        raise InputError(f"{file}: format {version} is newer than this drfs-geo reads (1). Upgrade drfs-geo.")


def _parse_toml(text: str, file: Path) -> dict[str, Any]:
    """Parse TOML, mending the lines whose meaning is plain although TOML refuses them."""
    if len(text) > _LONGEST_FILE:
        raise InputError(f"{file}: it is far too long for a study. Check that this is the right file.")
    too_deep = InputError(f"{file}: settings are nested over {MAX_DEPTH} deep. Check that this is the right file.")
    if _LONG_KEY.search(text):  # The parser's time and memory grow with the square of a key's parts.
        raise too_deep
    lines = text.split("\n")
    tried: set[int] = set()
    while True:
        try:
            settings = tomllib.loads("\n".join(lines), parse_float=TypedFloat)
            break
        except tomllib.TOMLDecodeError as error:
            reason, _, place = str(error).partition(" (at ")
            index = int(match[1]) - 1 if (match := re.match(r"line (\d+)", place)) else len(lines) - 1
        except RecursionError:
            raise too_deep from None
        except ValueError:
            raise InputError(f"{file}: a number has thousands of digits. Shorten it.") from None
        if index in tried or len(lines[index]) > _LONGEST_MENDED or len(tried) * len(text) > _MENDING_BUDGET:
            typed = text.split("\n")[index].strip()
            raise InputError(f"{file}, line {index + 1}: cannot read {typed[:100]!r}. {_remedy(reason)}")
        tried.add(index)
        lines[index] = _mend(lines[index])
    if _is_too_deep(settings):
        raise too_deep
    return settings


def _is_too_deep(settings: dict[str, Any]) -> bool:
    level: list[Any] = [settings]
    for _ in range(MAX_DEPTH):
        holders = (value.values() if isinstance(value, dict) else value for value in level)
        level = [inner for holder in holders for inner in holder if isinstance(inner, dict | list)]
    return bool(level)


def _mend(line: str) -> str:
    """Quote a bare value such as `8,9`, `06:00` or `13.03.2018`, and undo what word processors do."""
    line = line.replace("\xa0", " ").translate(str.maketrans("“”„‘’−", '"""\'\'-')).strip()  # noqa: RUF001
    if heading := _HEADING.fullmatch(line):
        return heading["open"] + heading["key"].strip().replace(" ", "_") + heading["close"]
    if not (assignment := _ASSIGNMENT.fullmatch(line)):
        return line
    key, value = assignment["key"], assignment["value"]
    if re.match(r"\d.*[:\N{EN DASH}]", key):  # A span of the day, such as 07:00-09:00.
        key = f'"{key}"'
    elif not key.startswith('"'):
        key = key.replace(" ", "_")
    if re.fullmatch(r'"[^"\']*\\[^"\']*"', value):
        value = f"'{value[1:-1]}'"
    elif value and not re.search(r"""["'\[\]{}=#]""", value) and not _is_toml_value(value):
        value = f"'{value}'"
    return f"{key} = {value}"


def _is_toml_value(value: str) -> bool:
    try:
        tomllib.loads(f"key = {value}")
    except ValueError:
        return False
    return True


def _remedy(reason: str) -> str:
    if reason.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        return "It is given twice. Remove one, or write [[double brackets]] for each entry of a list."
    return (
        f'{reason}. A line is a [section] or key = value, with text in "quotes", lists in [brackets] and a point in '
        "decimals; a comment starts with #."
    )
