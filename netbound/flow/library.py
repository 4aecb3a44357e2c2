"""Finds the compiled kernel, and calls its functions."""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np


@cache
def source_digest() -> int:
    """As `setup.py` takes it."""
    content = b"".join(path.read_bytes() for path in sorted((Path(__file__).parent / "kernel").glob("*.[ch]")))
    return int(hashlib.sha256(content).hexdigest()[:15], 16)


@cache
def why_unavailable() -> str | None:
    """None if there is a kernel, built from the source that lies beside it."""
    if importlib.util.find_spec("netbound.flow._kernel") is None:
        return "the kernel was not compiled (install again with a C compiler present)"
    try:
        digest = call("digest")
    except (OSError, AttributeError) as error:
        return f"the compiled kernel does not load ({error})"
    return None if source_digest() == digest else "the compiled kernel is older than its source (run `make`)"


def call(name: str, *arguments: np.typing.NDArray[Any] | float | None) -> int:
    """Call `nb_<name>`. An array goes as its address, None as a null one, and numbers in 64 bits."""
    return int(_function(name)(*map(_argument, arguments)))


def address(array: np.typing.NDArray[Any]) -> int:
    if not array.flags.c_contiguous:
        raise ValueError("the kernel needs contiguous arrays")
    return int(array.ctypes.data)


def _argument(value: np.typing.NDArray[Any] | float | None) -> object:
    if isinstance(value, np.ndarray):
        return ctypes.c_void_p(address(value))
    return value if value is None else ctypes.c_double(value) if isinstance(value, float) else ctypes.c_int64(value)


@cache
def _function(name: str) -> Any:
    spec = importlib.util.find_spec("netbound.flow._kernel")
    function = getattr(ctypes.CDLL(spec.origin if spec else None), f"nb_{name}")
    function.restype = ctypes.c_int64
    return function
