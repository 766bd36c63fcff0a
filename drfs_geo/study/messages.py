"""Turn pydantic's validation errors into messages that name the setting and the remedy."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from drfs_geo.study.fields import Section, UnknownKeyError
from drfs_geo.study.hints import FIXED_PURCHASE, fixes_purchase
from drfs_geo.study.units import conversion_of_text
from drfs_geo.text import header_key

_MOST_SHOWN = 10

_WORDING = {
    "missing": "this setting is missing. Add it.",
    "finite_number": "{input} is not a usable number. Write a finite one.",
    "greater_than": "{input} is too small. It must be above {gt:g}.",
    "greater_than_equal": "{input} is too small. It must be at least {ge:g}.",
    "less_than_equal": "{input} is too large. It must be at most {le:g}.",
    "int_from_float": "{input} must be a whole number.",
    "int_type": "{input!r} must be one whole number.",
    "float_type": "{input!r} must be one number.",
    "string_type": "{input!r} must be text in quotes.",
    "string_too_short": "it is empty. Write some text.",
    "path_type": "{input!r} must be a path in quotes.",
    "bool_parsing": "{input!r} must be true or false.",
    "literal_error": "{input!r} must be {expected}.",
    "too_short": "it has {actual_length} entries. Give at least {min_length}.",
    "too_long": "it has {actual_length} entries. Give at most {max_length}.",
    "tuple_type": "{input!r} must be a list in [brackets].",
    "model_type": "{input!r} must be a section of named settings: {keys}.",
}


def subsections(section: type[Section]) -> dict[str, type[Section]]:
    """Return the sections, or lists of sections, that a section holds."""
    return {name: inner for name, field in section.model_fields.items() for inner in _sections_in(field.annotation)}


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)


def explain(error: ValidationError, root: type[Section], settings: Mapping[str, Any], file: str) -> str:
    """Return one line for each mistake."""
    findings = error.errors()
    # A list whose entries failed is also reported as too short, which would mislead.
    parents = {found["loc"][:depth] for found in findings for depth in range(len(found["loc"]))}
    lines = [
        ": ".join(filter(None, (file, _dotted(found["loc"], settings), _problem(found, root))))
        for found in findings
        if found["loc"] not in parents
    ]
    return "\n".join(lines[:_MOST_SHOWN])


def _dotted(location: tuple[int | str, ...], node: Any) -> str:
    """Return the dotted name of the setting at an error's location. A list's entry goes by its id, if it has one."""
    name = ""
    for step in location:
        if isinstance(step, str):
            node = _child(node, step)
            name += f".{step}"
        else:
            node = node[step] if isinstance(node, list | tuple) else node
            name += f".{label}" if (label := _child(node, "id")) else f" (entry {step + 1})"
    return name.lstrip(".")


def _child(node: Any, name: str) -> Any:
    items = node.items() if isinstance(node, Mapping) else ()
    return next((value for key, value in items if header_key(key) == header_key(name)), None)


def _problem(found: ErrorDetails, root: type[Section]) -> str:
    context = found.get("ctx", {})
    cause = context.get("error")
    names = [step for step in found["loc"] if isinstance(step, str)] or [""]
    if isinstance(cause, UnknownKeyError) and fixes_purchase(names[-1], cause.key):
        return f"there is no setting {cause.key!r}. {FIXED_PURCHASE}"
    if isinstance(found["input"], str) and (remedy := conversion_of_text(names[-1], found["input"])):
        return f"{found['input']!r} is in another unit. {remedy}"
    if isinstance(cause, UnknownKeyError) and (homes := _homes(cause.key, root)):
        return f"{cause.key!r} is in the wrong place. Move it {' or '.join(homes)}."
    if cause is not None:
        return str(cause)
    section = root
    for step in found["loc"]:
        section = subsections(section).get(str(step), section)
    if found["type"] == "missing" and found["loc"][-1] in subsections(root):
        needed = [name for name, field in section.model_fields.items() if field.is_required()]
        return f"this section is missing. Add it, with {', '.join(needed) or ' or '.join(section.model_fields)}."
    wording = _WORDING.get(found["type"], "{input!r} cannot be used. {message}.")
    problem = wording.format(
        input=found["input"], message=found["msg"], keys=", ".join(section.model_fields), **context
    )
    if context.get("le") == 90 or context.get("ge") == -90:
        problem += " Are latitude and longitude swapped?"
    return problem


def _homes(key: str, root: type[Section]) -> list[str]:
    """Return where a misplaced key belongs, or nothing if more than two sections have such a setting."""
    homes = [f"under [{name}]" for name, section in subsections(root).items() if key in section.model_fields]
    if key in root.model_fields:
        homes.append("to the top of the file")
    return homes if len(homes) <= 2 else []
