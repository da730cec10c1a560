"""Keeps a Windows console from stalling a run, or from killing it unwarned."""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_STANDARD_INPUT = -10
_QUICK_EDIT, _EXTENDED_FLAGS = 0x40, 0x80
_WINDOW_CLOSED = 2


@contextmanager
def tamed(interrupt: Callable[[], None]) -> Iterator[None]:
    """Does nothing on other systems. `interrupt` is called if the window is closed."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            kernel = ctypes.WinDLL("kernel32")
            kernel.GetStdHandle.restype = ctypes.c_void_p
            stack.enter_context(_without_quick_edit(kernel))
            handler_type = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)
            stack.enter_context(_delaying_the_close(kernel, handler_type, interrupt))
        yield


@contextmanager
def _without_quick_edit(kernel: Any) -> Iterator[None]:
    """With it, one click selects text and blocks all printing, and so the thread that watches the chamber."""
    console, mode = ctypes.c_void_p(kernel.GetStdHandle(_STANDARD_INPUT)), ctypes.c_ulong()
    with ExitStack() as stack:
        if kernel.GetConsoleMode(console, ctypes.pointer(mode)):
            kernel.SetConsoleMode(console, mode.value & ~_QUICK_EDIT | _EXTENDED_FLAGS)
            stack.callback(kernel.SetConsoleMode, console, mode.value)
        yield


@contextmanager
def _delaying_the_close(kernel: Any, handler_type: Any, interrupt: Callable[[], None]) -> Iterator[None]:
    """Windows ends the process when the handler returns, or after 5 s. The run has that long to park."""
    ended = threading.Event()

    def handle(event: int) -> bool:
        if event == _WINDOW_CLOSED:
            interrupt()
            ended.wait()
        return False  # Ctrl-C goes on to Python's own handler

    handler = handler_type(handle)
    kernel.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        ended.set()
        kernel.SetConsoleCtrlHandler(handler, False)
