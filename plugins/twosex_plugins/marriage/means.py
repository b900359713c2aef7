"""Dominance and the means, as marriage functions. The formulas are in `cellwise`."""

import twosex_core as ts
from twosex_plugins import cellwise


class FemaleDominant(cellwise.FemaleDominant, ts.MarriageFunction):
    """Women's marriage rates are fixed, whatever the number of men."""


class MaleDominant(cellwise.MaleDominant, ts.MarriageFunction):
    """Men's marriage rates are fixed, whatever the number of women."""


class Arithmetic(cellwise.Arithmetic, ts.MarriageFunction):
    """Each cell follows the arithmetic mean of its women and men (Keyfitz 1972)."""


class Geometric(cellwise.Geometric, ts.MarriageFunction):
    """Each cell follows the geometric mean of its women and men (Keyfitz 1972)."""


class Harmonic(cellwise.Harmonic, ts.MarriageFunction):
    """Each cell follows the harmonic mean of its women and men (Keyfitz 1972, Schoen 1981)."""


MODELS: list[type[ts.MarriageFunction]] = [
    FemaleDominant,
    MaleDominant,
    Arithmetic,
    Geometric,
    Harmonic,
]
