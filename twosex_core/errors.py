"""The errors that twosex raises on purpose. Each message gives the place and the cure."""


class TwosexError(Exception):
    """Base of every error below."""


class InputError(TwosexError, ValueError):
    """A file, a study or an argument cannot be understood."""


class DataError(InputError):
    """The numbers were understood, but are impossible or do not cover what was asked."""


class LackingData(DataError):
    """A region has no data for a stage, so a study may skip it."""


class ConvergenceError(TwosexError, ArithmeticError):
    """An iteration stopped before it reached its tolerance."""


class PluginError(TwosexError):
    """A plugin breaks the contract of its interface."""
