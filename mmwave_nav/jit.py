"""Compilation of the hot loops: cached on disk, and announced when it happens."""

import gc
import hashlib
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import is_jitted, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

LONGEST_WAIT, WAIT_PERIOD = 120.0, 0.01
"""Seconds. A process that takes longer over one kernel has been suspended."""

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
_subroutines: set[int] = set()

logger = logging.getLogger(__name__)


def kernel(function: Function) -> Function:
    """Compile a function at its first call. It releases the GIL, so other threads go on."""
    function.__qualname__ += f"_{_fingerprint(function)}"
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the install nor the home folder is writable.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
    if is_jitted(compiled) and sys.platform != "win32":
        compiled.compile = _in_turn(compiled)(compiled.compile)  # type: ignore[method-assign]
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function into the kernels that call it, which is quicker than making it one.

    It must neither create nor return an array or a list. It then does without reference counts,
    which would cost more than all else in a loop over cells.
    """
    return _as_subroutine(function, _nrt=False)


def allocating_subroutine(function: Function) -> Function:
    return _as_subroutine(function, _nrt=True)


def _as_subroutine(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_fingerprint(function)}"
    _subroutines.add(id(function))
    return cast(Function, register_jitable(**_OPTIONS, **options)(function))


@contextmanager
def _in_turn(compiled: Any) -> Iterator[None]:
    """Nodes start together. One compiles a kernel while the others wait, and then they load it."""
    import fcntl

    is_nested = global_compiler_lock.is_locked()
    with global_compiler_lock, Path(__file__).open("rb") as lock:
        compiled.targetctx.refresh()  # Slow the first time, and nothing to wait in turn for.
        is_cached = Path(compiled._cache._cache_file._index_path).exists()
        deadline = time.monotonic() + LONGEST_WAIT
        while not (is_nested or is_cached) and time.monotonic() < deadline:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                time.sleep(WAIT_PERIOD)
            except OSError:  # This file system has no locks.
                break
        collects = gc.isenabled()
        gc.disable()  # Collecting the compiler's many objects would take a tenth of its time.
        try:
            yield
        finally:
            if collects:
                gc.enable()


def _fingerprint(function: Callable[..., Any]) -> str:
    """Goes into the cache's name. Numba watches the function's own file, but compiles in the
    constants and kernels that it imports, and would keep their old versions after an upgrade.
    """
    source = Path(function.__code__.co_filename)
    digest = hashlib.sha256(source.read_bytes() if source.is_file() else b"")
    for value in function.__globals__.values():
        if is_jitted(value) or id(value) in _subroutines:
            digest.update(value.__qualname__.encode())
        elif isinstance(value, int | float | np.ndarray):
            digest.update(np.asarray(value).tobytes())
    return digest.hexdigest()[:8]


class _CompileNotice(event.Listener):
    """Explains, once, why a first start is slow."""

    announced = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if not self.announced and module.startswith("mmwave_nav."):
            self.announced = True
            logger.warning("Compiling for this machine. Later starts load the result from disk.")

    def on_end(self, compilation: event.Event) -> None:
        """Nothing more to say."""


event.register("numba:compile", _CompileNotice())
