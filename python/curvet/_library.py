"""Load the compiled module, or say what to install."""

import sys
from pathlib import Path

DEBIAN_PACKAGES = (
    "libcgns3.4 libfmt9 libhdf5-103-1 libhwy1 liblz4-1 liblzma5 libnetcdf19 libocct-data-exchange-7.6 libopenblas0 "
    "libpetsc-real3.18 libpugixml1v5 libtomlplusplus3 openmpi-bin"
)

try:
    from . import _core as core
except ImportError as error:
    if "cannot open shared object file" not in str(error):
        raise
    cure = f"On Debian 12:\n    sudo apt install {DEBIAN_PACKAGES}"
    if Path(sys.base_prefix, "conda-meta").exists():
        cure = "If this conda environment has changed since curvet was built, install curvet again."
    raise ImportError(f"curvet needs the library {str(error).partition(':')[0]}, which is missing. {cure}") from None

__all__ = ["core"]
