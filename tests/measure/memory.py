"""Peak memory, which each system reports in its own way."""

import sys

import psutil


def peak_bytes():
    """The most memory that this process has held."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1000 * peak  # Linux counts in kB
