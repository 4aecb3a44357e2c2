"""The instance files that come with netbound."""

from pathlib import Path

from netbound.errors import InputError
from netbound.files.saving import save_file, unwritable

PATTERNS = ("*.yaml", "*.csv", "*.min", "*.xlsx")


def shipped_folder() -> Path:
    """Return the folder of the instances: inside the installed package, or beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / "instances" if (package / "instances").is_dir() else package.parent / "instances"


def copy_examples(folder: Path) -> list[Path]:
    """Copy the instances into a folder. If a file there differs, raise InputError and copy nothing."""
    originals = [path for pattern in PATTERNS for path in sorted(shipped_folder().glob(pattern))]
    copies = {folder / path.name: path for path in originals}
    try:
        for copy, path in copies.items():
            if copy.exists() and copy.read_bytes() != path.read_bytes():
                raise InputError.at(str(copy), None, "already exists and differs; name another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for copy, path in copies.items():
            if not copy.exists():
                save_file(copy, path.read_bytes())
    except OSError as error:
        raise unwritable(folder, error) from None
    return list(copies)
