"""Finds the compiled kernel, and calls its functions. Every array's type is checked where it crosses into C.
A layout is a string of `letter:name` entries, one for each argument of a C function or field of a structure. The letter
gives its type, and is a capital if the kernel writes to that array.

A layout lists the arguments of a function, or the fields of a structure, in C's order, each as `letter:name`:

    n  a whole number        i  an array of int64        u  an array of uint64
    d  a double              f  an array of float64      b  an array of bytes
    s  a `Structure`

A capital letter marks an array that the kernel writes to. It is refused if it would have to be copied.
"""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

SCENARIO_LOOP = "I:simplex i:links n:count I:space"  # the random links, their count, and scratch space
OVER_ROWS = f"{SCENARIO_LOOP} i:home i:scenarios n:rows"
SIGNATURES = {
    # module.c
    "digest": "",
    # start.c and simplex.c
    "state_bytes": "n:nodes n:links",
    "scratch_bytes": "n:nodes n:links",
    "attach": "I:simplex I:state n:nodes n:links",
    "start": "I:simplex i:ends i:cost i:capacity i:fixed i:supply i:potential",
    "run": "I:simplex n:most_work n:warm",
    "join_trees": "I:simplex",
    "read": "i:simplex I:flows I:potentials",
    "blocking_cut": "i:simplex I:nodes",
    # scenarios.c
    "home_bytes": "n:nodes n:count",
    "change": f"{SCENARIO_LOOP} i:capacity",
    "sequence": f"{OVER_ROWS} F:values F:prices I:flows I:potentials",
    "duals": f"{OVER_ROWS} i:amount_price i:priced n:width I:costs I:prices",
    "trials": f"{OVER_ROWS} i:starts n:trials i:steps f:weights I:saved F:sums",
    "sample": f"""{SCENARIO_LOOP} i:home s:sampler n:first n:rows I:drawn
        i:first_term n:width i:position f:terms F:values F:controls""",
    "walk": "I:simplex i:sizes n:factors i:links i:capacities f:probabilities i:priced n:width F:means",
    # resolve.c
    "resolve": "I:simplex i:home i:data n:rows n:varied n:reprice I:all_flows F:values n:kept I:flows I:marginals",
    # slopes.c
    "learn": "F:slopes F:visits i:first n:lines i:pieces f:observed n:count F:pool_weights I:pool_starts",
    # period.c
    "period_bytes": "s:period",
    "period_flows": "s:period s:cuts s:outcomes i:picks f:states n:count f:home s:found F:scratch",
    "period_cuts": "s:period s:cuts s:outcomes f:states n:count F:planes F:proved I:failed F:used F:scratch",
    "period_proof": "s:period s:cuts s:outcomes s:proposals n:count F:proved F:scratch",
    # excess.c
    "excess": """n:links i:base f:base_price i:first_term i:first_point i:amount f:probability f:price
        n:cells F:space n:room F:charges""",
    # tuning.c
    "load_bytes": "",
    "improve_plan": "s:tuner d:toll n:most_work",
    "improve_variables": "s:tuner i:variables n:count n:search_work n:most_work",
}
ARRAYS: dict[str, np.dtype[Any]] = {
    "i": np.dtype(np.int64),
    "f": np.dtype(np.float64),
    "u": np.dtype(np.uint64),
    "b": np.dtype(np.uint8),
}
NUMBERS: dict[str, Any] = {"n": ctypes.c_int64, "d": ctypes.c_double}

# A ctypes view of an array's first byte, which is several times cheaper than `array.ctypes`. It keeps the array alive,
# and raises TypeError if the array is read-only or not contiguous.
_view: Callable[[Any], Any] = (ctypes.c_char * 0).from_buffer


class _Field(NamedTuple):
    """One entry of a layout. `dtype` is None unless it is an array."""

    name: str
    c_type: Any
    dtype: np.dtype[Any] | None
    is_written: bool


class Structure:
    """A C structure, filled from the `values` that its layout names. It keeps its arrays alive."""

    def __init__(self, layout: str, values: Mapping[str, Any]) -> None:
        """Fill each field with its number, or with the address of its array."""
        self.arrays: dict[str, NDArray[Any]] = {}
        contents = []
        for field in _parsed(layout):
            value = values[field.name]
            if field.dtype is not None:
                array = self.arrays[field.name] = _checked(value, field)
                value = ctypes.addressof(_view(array)) if array.flags.writeable else array.ctypes.data
            contents.append(value)
        self.fields = _structure_type(layout)(*contents)


Argument = NDArray[Any] | Structure | float | None


@cache
def source_digest() -> int:
    """Return the digest of the kernel's source, as `setup.py` takes it."""
    content = b"".join(path.read_bytes() for path in sorted((Path(__file__).parent / "kernel").glob("*.[ch]")))
    return int(hashlib.sha256(content).hexdigest()[:15], 16)


@cache
def why_unavailable() -> str | None:
    """Return why the compiled kernel cannot be used, or None if it can.

    It must load, and the digest that was compiled into it must match that of the source that lies beside it.
    """
    if importlib.util.find_spec("netbound.solvers.flow._kernel") is None:
        return "the kernel was not compiled (install again with a C compiler present)"
    try:
        digest = call("digest")
    except (OSError, AttributeError) as error:
        return f"the compiled kernel does not load ({error})"
    return None if source_digest() == digest else "the compiled kernel is older than its source (run `make`)"


def call(name: str, /, **arguments: Argument) -> int:
    """Call `nb_<name>` with the arguments that SIGNATURES lists. An array goes as its address, and None as null."""
    function, fields = _function(name)
    if len(arguments) != len(fields):
        raise TypeError(f"{name} takes {[field.name for field in fields]}, not {list(arguments)}")
    passed = []
    for field in fields:
        value: Any = arguments[field.name]
        if field.dtype is not None and value is not None:
            value = _pointer(value, field)
        elif isinstance(value, Structure):
            value = ctypes.byref(value.fields)
        passed.append(value)
    status: int = function(*passed)
    return status


def _pointer(array: NDArray[Any], field: _Field) -> object:
    """Return what ctypes passes as the array's address. It keeps the array, or its copy, alive."""
    if array.dtype is field.dtype:
        try:
            # The quick way, which works for a contiguous and writeable array. Any other is checked, and perhaps copied.
            return _view(array)
        except TypeError:
            pass
    return _checked(array, field).ctypes


def _checked(array: NDArray[Any], field: _Field) -> NDArray[Any]:
    """Return the array as the kernel needs it.

    One that is only read may be copied: made contiguous, or widened from the narrow integers that are numpy's default
    on some systems.
    """
    if array.dtype != field.dtype:
        can_widen = field.dtype == np.int64 and array.dtype.kind == "i" and not field.is_written
        if not can_widen:
            raise TypeError(f"the kernel needs `{field.name}` as an array of {field.dtype}, not of {array.dtype}")
        array = array.astype(np.int64)
    if field.is_written and not (array.flags.c_contiguous and array.flags.writeable):
        raise TypeError(f"the kernel writes to `{field.name}`, which must be contiguous and writeable")
    return np.ascontiguousarray(array)


@cache
def _parsed(layout: str) -> tuple[_Field, ...]:
    """Return the fields of a layout, in order. Anything that is not a number is passed as a pointer."""
    fields = []
    for entry in layout.split():
        letter, name = entry.split(":")
        c_type = NUMBERS.get(letter, ctypes.c_void_p)
        fields.append(_Field(name, c_type, dtype=ARRAYS.get(letter.lower()), is_written=letter.isupper()))
    return tuple(fields)


@cache
def _structure_type(layout: str) -> Any:
    fields = [(field.name, field.c_type) for field in _parsed(layout)]
    return type("Fields", (ctypes.Structure,), {"_fields_": fields})


@cache
def _function(name: str) -> tuple[Any, tuple[_Field, ...]]:
    """Return the kernel's function, and its arguments in order."""
    spec = importlib.util.find_spec("netbound.solvers.flow._kernel")
    fields = _parsed(SIGNATURES[name])
    function = getattr(ctypes.CDLL(spec.origin if spec else None), f"nb_{name}")
    function.restype = ctypes.c_int64
    function.argtypes = [field.c_type for field in fields]
    return function, fields
