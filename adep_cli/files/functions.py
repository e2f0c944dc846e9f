"""A user's Python function: importing it, hashing it, and sending it to another process."""

import functools
import hashlib
import importlib
import inspect
import pickle
import sys
import threading
import traceback
import types
from collections.abc import Callable, Iterator
from contextlib import suppress
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from adep_cli.errors import AdepError
from adep_cli.files.folders import PACKAGE

importing = threading.Event()  # set while this process imports a user's file
_pickling = threading.Lock()


def import_file(path: Path, module: str | None = None) -> types.ModuleType:
    """The file as it is now. With `module`, `path` is the file or folder of its top package."""
    if str(path.parent) not in sys.path[:1]:
        sys.path.insert(0, str(path.parent))
    importing.set()
    try:
        if module:
            return importlib.import_module(module)
        loaded = types.ModuleType(path.stem)
        loaded.__file__ = str(path)
        sys.modules.setdefault(path.stem, loaded)
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(loaded))
        return loaded
    finally:
        importing.clear()


def described(error: BaseException) -> str:
    """The exception, and the calls in the user's code that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = (str(PACKAGE), "<frozen")
    calls = [frame for frame in frames if not frame.filename.startswith(ours)][-4:]
    lines = [f"{call.filename}, line {call.lineno}, in {call.name}: {call.line}" for call in calls]
    return "\n  ".join([f"raised {type(error).__name__}: {str(error)[:2000]}", *lines])


def function_hash(function: Callable[..., Any]) -> str:
    """Of its source, and of the numbers, text, arrays and neighbouring functions that it uses."""
    digest = hashlib.sha256()
    for value in _parts(function):
        if isinstance(value, types.FunctionType):
            digest.update(_source_of(value).encode())
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            digest.update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
        elif isinstance(value, Number | str | bytes | range | None):
            digest.update(f"{value!r},".encode())
        else:
            digest.update(type(value).__name__.encode())
    return digest.hexdigest()[:12]


def pickled(function: Callable[..., Any]) -> bytes:
    """The function with its code, so that the process that gets it needs no file."""
    import cloudpickle

    compiled = [(part, part.signatures) for part in _parts(function) if is_compiled(part)]
    module = sys.modules.get(_home(function))
    with _pickling:
        is_new = module and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
        try:
            if is_new:
                cloudpickle.register_pickle_by_value(module)
            return cloudpickle.dumps((function, compiled))
        except Exception as error:
            raise AdepError(
                f"{function!r} cannot be sent to another process: {error}. "
                "Let it use only functions and data, and no open file, lock or connection."
            ) from error
        finally:
            if is_new:
                cloudpickle.unregister_pickle_by_value(module)


def unpickled(data: bytes) -> Callable[..., Any]:
    """What Numba had compiled is compiled again now, and so not during a run."""
    function, compiled = pickle.loads(data)
    for part, signatures in compiled:
        for signature in signatures:
            if signature not in part.signatures:
                part.compile(signature)
    return function


def is_compiled(function: object) -> bool:
    """Whether it is a Numba function. This does not import Numba."""
    numba = sys.modules.get("numba.core.dispatcher")
    return bool(numba) and isinstance(function, numba.Dispatcher)  # type: ignore[union-attr]


def _home(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return getattr(function, "__module__", None) or ""


def _parts(function: Any) -> Iterator[Any]:
    """The function and all that it holds or names. Code of other modules is not followed."""
    home, waiting, seen = _home(function), [function], {}
    while waiting:
        value = waiting.pop()
        if isinstance(value, Number | str | bytes | None):
            yield value
        elif id(value) not in seen:
            seen[id(value)] = value
            yield value
            waiting += _held_by(value, home)


def _held_by(value: Any, home: str) -> list[Any]:
    if isinstance(value, list | tuple):
        return [*value, len(value)]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, types.FunctionType):
        return _used_by(value, home)
    if callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
        return [value.__wrapped__]  # Numba's functions, and those of functools.cache
    if hasattr(type(value), "__array__") and not isinstance(value, np.ndarray):
        return [np.asarray(value)]
    if isinstance(value, type):
        members = vars(value).items() if value.__module__ == home else ()
        return [one for key, one in members if callable(one) or not key.startswith("__")]
    return [type(value), getattr(value, "__dict__", None)] if type(value).__module__ == home else []


def _used_by(function: types.FunctionType, home: str) -> list[Any]:
    held = [function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            held.append(cell.cell_contents)
    if function.__module__ == home:
        names = {name for code in _codes(function.__code__) for name in code.co_names}
        held += [function.__globals__[name] for name in sorted(names & function.__globals__.keys())]
    return held


def _source_of(function: types.FunctionType) -> str:
    """Its bytecode stands in if it has no source of its own, or its file was edited since."""
    code = function.__code__
    with suppress(OSError, SyntaxError, ValueError):
        whole = "".join(inspect.findsource(code)[0])
        if code.co_name != "<lambda>" and code in _codes_in(whole):
            return inspect.getsource(code)
    return repr([(one.co_code, one.co_names, _constants(one)) for one in _codes(code)])


@functools.lru_cache(8)
def _codes_in(source: str) -> list[types.CodeType]:
    return list(_codes(compile(source, "", "exec", dont_inherit=True)))


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


def _constants(code: types.CodeType) -> list[Any]:
    plain = (one for one in code.co_consts if not isinstance(one, types.CodeType))
    return [sorted(map(repr, one)) if isinstance(one, frozenset) else one for one in plain]
