"""Finds the compiled kernel, and calls its functions. Every array's type is checked where it crosses into C."""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Each letter is one argument: n a whole number, d a double, s a structure, and the rest arrays, as in ARRAYS.
SCENARIO_LOOP = "iini"  # the simplex, the random links, their count, and scratch space
SIGNATURES = {
    "digest": "",
    "state_bytes": "nn",
    "scratch_bytes": "nn",
    "home_bytes": "nn",
    "load_bytes": "",
    "attach": "iinn",
    "start": "iiiiiii",
    "run": "inn",
    "join_trees": "i",
    "read": "iii",
    "blocking_cut": "ii",
    "change": SCENARIO_LOOP + "i",
    "sequence": SCENARIO_LOOP + "iinffii",
    "duals": SCENARIO_LOOP + "iiniinii",
    "sample": SCENARIO_LOOP + "isnniinifff",
    "trials": SCENARIO_LOOP + "iininifif",
    "walk": "iiniifinf",
    "resolve": "iiinnnifnii",
    "learn": "ffinifnfi",
    "excess": "nifiiiffnfnf",
    "improve_plan": "sdn",
    "improve_variables": "sinnn",
}
ARRAYS = {"i": np.dtype(np.int64), "f": np.dtype(np.float64), "u": np.dtype(np.uint64), "b": np.dtype(np.uint8)}
NUMBERS: dict[str, Any] = {"n": ctypes.c_int64, "d": ctypes.c_double}


class Structure:
    """A C structure, from the letter and the name of each field in order. It keeps its arrays alive."""

    def __init__(self, layout: str, values: Mapping[str, Any]) -> None:
        letters = dict(field.split(":")[::-1] for field in layout.split())
        self.arrays = {name: _checked(values[name], letter) for name, letter in letters.items() if letter in ARRAYS}
        fields = (self.arrays[name].ctypes.data if name in self.arrays else values[name] for name in letters)
        self.fields = _structure_type(tuple(letters.items()))(*fields)


Argument = NDArray[Any] | Structure | float | None


@cache
def source_digest() -> int:
    """Return the digest of the kernel's source, as `setup.py` takes it."""
    content = b"".join(path.read_bytes() for path in sorted((Path(__file__).parent / "kernel").glob("*.[ch]")))
    return int(hashlib.sha256(content).hexdigest()[:15], 16)


@cache
def why_unavailable() -> str | None:
    """Return None if there is a kernel, built from the source that lies beside it."""
    if importlib.util.find_spec("netbound.solvers.flow._kernel") is None:
        return "the kernel was not compiled (install again with a C compiler present)"
    try:
        digest = call("digest")
    except (OSError, AttributeError) as error:
        return f"the compiled kernel does not load ({error})"
    return None if source_digest() == digest else "the compiled kernel is older than its source (run `make`)"


def call(name: str, *arguments: Argument) -> int:
    """Call `nb_<name>`. An array goes as its address, and None as a null one."""
    kept = [
        _checked(value, letter) if letter in ARRAYS and value is not None else value
        for letter, value in zip(SIGNATURES[name], arguments, strict=True)
    ]
    return int(_function(name)(*map(_passed, kept)))


def _checked(array: Any, letter: str) -> NDArray[Any]:
    """Return the array as the kernel needs it.

    Narrow integers, which are numpy's default on some systems, are widened.
    """
    if array.dtype != ARRAYS[letter]:
        if not (letter == "i" and array.dtype.kind == "i"):
            raise TypeError(f"the kernel needs an array of {ARRAYS[letter]}, not of {array.dtype}")
        array = array.astype(np.int64)
    contiguous: NDArray[Any] = np.ascontiguousarray(array)
    return contiguous


def _passed(value: Argument) -> object:
    if isinstance(value, np.ndarray):
        return value.ctypes.data
    return ctypes.addressof(value.fields) if isinstance(value, Structure) else value


@cache
def _structure_type(letters: tuple[tuple[str, str], ...]) -> Any:
    fields = [(name, NUMBERS.get(letter, ctypes.c_void_p)) for name, letter in letters]
    return type("Fields", (ctypes.Structure,), {"_fields_": fields})


@cache
def _function(name: str) -> Any:
    spec = importlib.util.find_spec("netbound.solvers.flow._kernel")
    function = getattr(ctypes.CDLL(spec.origin if spec else None), f"nb_{name}")
    function.restype = ctypes.c_int64
    function.argtypes = [NUMBERS.get(letter, ctypes.c_void_p) for letter in SIGNATURES[name]]
    return function
