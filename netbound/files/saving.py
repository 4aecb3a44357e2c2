"""The one way that netbound writes a file: whole or not at all, and never over one of its inputs."""

from __future__ import annotations

import errno
import os
import re
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from netbound.errors import InputError

DESCRIPTORS = re.compile(r"/dev/fd|/proc/\d+(/task/\d+)?/fd")  # folders whose entries are a process's open files
MOST_LINKS = 40  # in a chain of symbolic links, as on Linux
NEW_FILE_MODE = 0o666  # less the umask
PRIVATE_MODE = 0o600


def refuse_to_replace(path: Path, inputs: Iterable[str | int]) -> None:
    """Raise InputError if the path is one of these files, by any of its names. A number is an open descriptor."""
    if not os.path.isfile(path):  # a terminal may well be both read and written
        return
    for one in inputs:
        with suppress(OSError, ValueError):
            if os.path.samestat(os.stat(path), os.stat(one)):
                cause = "is read by this instance, and would be overwritten; name another file"
                raise InputError.at(str(path), None, cause)


def unwritable(path: Path | str, error: OSError) -> InputError:
    return InputError.at(str(path), None, f"cannot be written: {error.strerror or error}")


def save_file(path: Path, data: bytes) -> None:
    """Put the data in a file. If that fails or is interrupted, the old file stays whole. Raises InputError.

    A symbolic link is followed and kept. A pipe or a device has no contents to keep, and is written directly.
    """
    try:
        target = _followed(path)
        if DESCRIPTORS.fullmatch(str(target.parent)) and target.name.isdecimal():
            # Opening /dev/stdout afresh would empty a file that the shell is appending to.
            with open(int(target.name), "wb", closefd=False) as stream:
                stream.write(data)
        elif target.exists() and not target.is_file():
            target.write_bytes(data)
        else:
            _replace(target, data)
    except OSError as error:
        raise unwritable(path, error) from None


def _followed(path: Path) -> Path:
    """Return where the symbolic links lead, but stop at a descriptor: the file behind it may have no name."""
    for _ in range(MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if DESCRIPTORS.fullmatch(str(path.parent)) or not path.is_symlink():
            return path
        path = path.parent / path.readlink()
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def _replace(target: Path, data: bytes) -> None:
    """Write a temporary file beside the target and rename it, so that the target changes in a single step.

    An old file's owner and permissions are kept. After any failure, the temporary file is removed.
    """
    old = target.stat() if target.exists() else None
    if old and not os.access(target, os.W_OK):  # a rename would pay no heed to that
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = target.with_name(f".netbound-{secrets.token_hex(8)}.tmp")
    mode = PRIVATE_MODE if old else NEW_FILE_MODE  # private until it has the old file's permissions
    try:
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # some file systems say only now that they are full
        if old:
            _copy_access(old, temporary)
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def _copy_access(old: os.stat_result, path: Path) -> None:
    """Give a file the group, owner and permissions of the old one, as far as the user and the file system allow."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(path, -1, old.st_gid)
            os.chown(path, old.st_uid, -1)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))
