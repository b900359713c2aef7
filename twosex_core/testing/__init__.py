"""The checks that every plugin must pass, for its author's own tests."""

from twosex_core.testing.axioms import AXIOMS
from twosex_core.testing.checker import Finding, assert_conforms, check

__all__ = ["AXIOMS", "Finding", "assert_conforms", "check"]
