"""Compiles the one solver for each kind of problem, and keeps the result on disk."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload_method, register_jitable

from mmwave_nav.jit import kernel

Function = TypeVar("Function", bound=Callable[..., Any])

# The passes allocate nothing, so they can do without reference counts. Inlining turns a problem's
# sizes into constants. They have no array expressions to rewrite.
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "_nrt": False,
    "forceinline": True,
    "no_rewrites": True,
}


def inline(function: Function) -> Function:
    """Compile a function that creates no arrays into each kernel that calls it."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def compile_methods(protocol: type) -> None:
    """Numba knows a named tuple's fields but not its methods. Teach it those of `protocol`."""
    for name, method in vars(protocol).items():
        if callable(method) and not name.startswith("_"):
            _compile_method(method)


def _compile_method(method: Callable[..., Any]) -> None:
    options: dict[str, Any] = {"strict": False, "jit_options": _OPTIONS}

    @overload_method(numba.types.BaseNamedTuple, method.__name__, **options)
    @functools.wraps(method)
    def look_up(instance: Any, *arguments: Any) -> Any:
        return getattr(instance.instance_class, method.__name__, None)


@functools.cache
def compiled_for(kind: type, function: Function) -> Function:
    """`function` as a kernel with a disk cache of its own for this class of problem.

    Numba names a cache after its function, and watches only that function's file. So the name
    carries a digest of the solver's folder and the problem's, and no edit leaves stale code.
    """
    source = getattr(sys.modules.get(kind.__module__), "__file__", None)
    if source is None or kind.__module__ == "__main__" or "<locals>" in kind.__qualname__:
        return cast(Function, numba.njit(function))  # Another process could not find the class.
    digest = hashlib.sha256(kind.__module__.encode())
    for folder in (Path(__file__).parent, Path(source).parent):
        for path in sorted(folder.glob("*.py")):
            digest.update(path.read_bytes())
    twin = FunctionType(function.__code__, function.__globals__)
    twin.__qualname__ = f"{function.__name__}_{kind.__name__}_{digest.hexdigest()[:12]}"
    return cast(Function, kernel(twin))
