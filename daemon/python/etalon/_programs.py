"""Finding Etalon's programs."""
import os
import shutil

from etalon.errors import EtalonError


def program(name: str) -> str:
    """Its path, in $ETALON_BIN_DIR if that is set and otherwise on $PATH."""
    folder = os.environ.get("ETALON_BIN_DIR")
    if found := shutil.which(name, path=folder or None):
        return found
    raise EtalonError(f"{name} is not in {folder or '$PATH'}; install Etalon, or set ETALON_BIN_DIR")
