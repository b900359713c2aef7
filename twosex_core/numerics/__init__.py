"""Array routines shared by the engine and by plugins."""

from twosex_core.numerics.arrays import Array, divide, outer
from twosex_core.numerics.margins import fit_margins
from twosex_core.numerics.roots import falling_root, roots_between

__all__ = ["Array", "divide", "falling_root", "fit_margins", "outer", "roots_between"]
