"""What moved between epochs of one network."""

from .epochs import Epoch
from .procedure import compare_epochs
from .result import Comparison, ComparisonOptions, Stability

__all__ = ["Comparison", "ComparisonOptions", "Epoch", "Stability", "compare_epochs"]
