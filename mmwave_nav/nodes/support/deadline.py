"""Ends this process on time, even while native code hangs and holds the interpreter's lock.

No thread or signal handler of Python's can run then. So a POSIX timer calls the C library's `_exit`
on a thread of its own. `faulthandler` can do nearly the same, but always gives the status 1.
"""

import ctypes
import faulthandler
import sys
import time

_SIGEV_THREAD = 2


class _SigEvent(ctypes.Structure):
    """Linux's `struct sigevent`."""

    _fields_ = (
        ("argument", ctypes.c_ssize_t),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("rest", ctypes.c_byte * 64),
    )


class _TimerSpec(ctypes.Structure):
    """`struct itimerspec`, for a timer that fires once."""

    _fields_ = (
        ("interval", ctypes.c_long * 2),
        ("seconds", ctypes.c_long),
        ("nanoseconds", ctypes.c_long),
    )


def exit_within(seconds: int, status: int) -> None:
    """If the process still runs after so long, it exits with `status`, and cleans nothing up."""
    if not (sys.platform == "linux" and _start_timer(seconds, status)):
        faulthandler.dump_traceback_later(seconds, exit=True)


def _start_timer(seconds: int, status: int) -> bool:
    libc = ctypes.CDLL(None)
    if not hasattr(libc, "timer_create"):  # Before glibc 2.34, it lies in another library.
        return False
    function = ctypes.cast(libc._exit, ctypes.c_void_p)
    event = _SigEvent(argument=status, notify=_SIGEV_THREAD, function=function)
    timer = ctypes.c_void_p()
    if libc.timer_create(time.CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)) != 0:
        return False
    return bool(libc.timer_settime(timer, 0, ctypes.byref(_TimerSpec(seconds=seconds)), None) == 0)
