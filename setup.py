"""Compiles the flow kernel. The extension is optional: without a C compiler the install goes on."""

import hashlib
import os
from pathlib import Path

from setuptools import Extension, setup

FOLDER = Path("netbound/solvers/flow/kernel")

# netbound.solvers.flow.library takes the same digest at run time, and refuses a build that does not match.
digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(FOLDER.glob("*.[ch]")))).hexdigest()[:15]

kernel = Extension(
    "netbound.solvers.flow._kernel",
    [path.as_posix() for path in sorted(FOLDER.glob("*.c"))],
    define_macros=[("NETBOUND_DIGEST", f"0x{digest}LL")],
    extra_compile_args=[] if os.name == "nt" else ["-O3", "-fwrapv", "-fvisibility=hidden", "-ffp-contract=off"],
    optional=True,
)
setup(ext_modules=[kernel], options={"build_ext": {"force": True}})
