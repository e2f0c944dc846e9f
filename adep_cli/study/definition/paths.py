"""Paths in a study file are relative to that file. Any other text is a name, and stays as it is."""

import os
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from adep_cli.catalogue.entries import sets
from adep_cli.readers.options import InstanceOptions

PATH_OPTIONS = [each.name for each in fields(InstanceOptions) if each.metadata.get("path")]


def from_study_file(text: str, folder: Path) -> str:
    """What `text`, in a study file in `folder`, stands for in the current folder."""

    def resolved(name: str) -> str | None:
        path = os.path.normpath(folder / name)
        if not os.path.exists(path):
            return None
        return os.path.join(os.curdir, path) if path.lower() in sets() else path

    return _converted(text, resolved)


def to_study_file(text: str, folder: Path) -> str:
    """The inverse of `from_study_file`."""

    def relative(name: str) -> str | None:
        if not os.path.exists(name):
            return None
        try:
            return Path(os.path.relpath(name, folder)).as_posix()
        except ValueError:  # on another drive
            return os.path.abspath(name)

    return _converted(text, relative)


def _converted(text: str, convert: Callable[[str], str | None]) -> str:
    """A path may be followed by a colon and the name of a sheet."""
    if text.lower() in sets():
        return text
    file, _, sheet = text.rpartition(":")
    if whole := convert(text):
        return whole
    return f"{path}:{sheet}" if file and (path := convert(file)) else text
