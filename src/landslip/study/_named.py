"""Choices that are either a built-in name or a file, as vulnerability curves and risk criteria are."""

from collections.abc import Collection, Iterable
from os import PathLike
from pathlib import Path

from landslip.io.inputs import split_layer


def built_in(choice: str | PathLike[str], names: Collection[str]) -> str | None:
    """The name that a choice spells, such as "hong-kong" for "Hong Kong"."""
    name = "-".join(str(choice).lower().replace("_", " ").replace("ö", "o").split())
    return name if name in names else None


def files_among(choices: Iterable[object], names: Collection[str] = ()) -> list[Path]:
    """The choices that are files: neither built-in names, nor numbers or other objects."""
    paths = (choice for choice in choices if isinstance(choice, str | PathLike) and not built_in(choice, names))
    return [split_layer(Path(path))[0] for path in paths]
