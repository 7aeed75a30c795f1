"""Files and data frames to samples."""

from welcore._reading.examples import load_example
from welcore._reading.samples import read_samples

__all__ = ["load_example", "read_samples"]
