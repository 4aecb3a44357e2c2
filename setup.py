"""Compiles the flow kernel. The extension is optional: without a C compiler the install goes on."""

import hashlib
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = ["netbound/flow/kernel.py", "netbound/flow/layout.pxd"]

# netbound.flow.compiled takes the same digest at run time, and refuses a build that does not match.
digest = hashlib.sha256(b"".join(Path(source).read_bytes() for source in SOURCES)).hexdigest()[:15]

kernel = Extension(
    "netbound.flow.kernel",
    SOURCES[:1],
    define_macros=[("NETBOUND_DIGEST", f"0x{digest}LL")],
    extra_compile_args=[] if os.name == "nt" else ["-O3", "-fwrapv"],
)
(kernel,) = cythonize([kernel], build_dir="build", force=True, quiet=True)
kernel.optional = True
kernel.depends = []
setup(ext_modules=[kernel], options={"build_ext": {"force": True}})
