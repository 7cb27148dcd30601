"""Networks in the XML of GNU Gama's gama-local."""

from .reader import GamaNetwork, read_gama
from .writer import write_gama

__all__ = ["GamaNetwork", "read_gama", "write_gama"]
