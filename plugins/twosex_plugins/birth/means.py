"""Dominance and the means, as birth functions. The formulas are in `cellwise`."""

import twosex_core as ts
from twosex_plugins import cellwise


class FemaleDominant(cellwise.FemaleDominant, ts.BirthFunction):
    """Women alone make the births: the standard projection."""


class MaleDominant(cellwise.MaleDominant, ts.BirthFunction):
    """Men alone make the births."""


class Geometric(cellwise.Geometric, ts.BirthFunction):
    """Births follow the geometric mean of women and men, by pair of ages."""


class Harmonic(cellwise.Harmonic, ts.BirthFunction):
    """Births follow the harmonic mean of women and men, by pair of ages."""


MODELS: list[type[ts.BirthFunction]] = [FemaleDominant, MaleDominant, Geometric, Harmonic]
