"""The source code that a module depends on, found without importing it."""

import functools
import re
import sys
from pathlib import Path

from adep_cli.files.folders import PACKAGE

_IMPORT = re.compile(r"^ *from (adep_cli[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Regular expressions, not `ast` or `tokenize`: those are slower and differ between Python versions.
_LONG_STRING = r'"""[^"]*(?:"(?!"")[^"]*)*"""'
_STRINGS = [_LONG_STRING, *(rf"{q}[^{q}\\\n]*(?:\\.[^{q}\\\n]*)*{q}" for q in "\"'")]
_STRING_OR_COMMENT = re.compile("|".join([*_STRINGS, "#.*"]))
_DOCSTRING = re.compile(rf":\n *{_LONG_STRING}\n")
_NO_EFFECT_ON_RESULTS = {
    f"adep_cli.core.runtime.{name}" for name in ("cache", "compiling", "sources")
}


@functools.cache
def sources_of(module: str, packages: tuple[str, ...] = ("adep_cli.core",)) -> dict[str, str]:
    """The code of a module and of all modules in `packages` that it imports, also indirectly.

    A module of `problem/` counts too, but not its own imports: kernels may take constants from it.
    """
    found: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in found or name in _NO_EFFECT_ON_RESULTS:
            continue
        found[name] = _code_of(name)
        if not name.startswith("adep_cli.problem"):
            wanted = (*packages, "adep_cli.problem")
            waiting += [other for other in _imports_of(name) if other.startswith(wanted)]
    return dict(sorted(found.items()))


def without_comments(source: str) -> str:
    """The source without comments, docstrings and blank lines. Indentation stays."""
    text = _STRING_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else found[0], source)
    lines = filter(None, map(str.rstrip, text.splitlines()))
    # A docstring follows a colon, so the module's own is given one.
    return _DOCSTRING.sub(":\n", "\n".join([":", *lines, ""])).removeprefix(":\n")


@functools.cache
def _code_of(module: str) -> str:
    return without_comments(_file_of(module).read_text(encoding="utf-8"))


@functools.cache
def _imports_of(module: str) -> list[str]:
    modules = []
    for source, names in _IMPORT.findall(_code_of(module)):
        modules.append(source)
        if _file_of(source).name == "__init__.py":  # the names may be modules
            inner = (f"{source}.{name}" for name in re.findall(r"\w+", names))
            modules += [name for name in inner if _file_of(name).is_file()]
    return modules


@functools.cache
def _file_of(module: str) -> Path:
    if module.partition(".")[0] != "adep_cli":
        return Path(str(sys.modules[module].__file__))
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if (path / "__init__.py").is_file() else path.with_suffix(".py")
