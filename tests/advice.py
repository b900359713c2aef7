"""Reads a file as a user would who follows the advice of each error."""

import re
import tomllib

import twosex_core as ts
from twosex_catalog import read

_ADVICE = re.compile(r'the option (\w+ = (?:\{.*?\}|\[.*?\]|"[^"]*"|true|false|[\d.]*\d))')


def advised(error):
    """Return the first option that an error advises."""
    found = _ADVICE.search(str(error))
    assert found, f"no advice in: {error}"
    return tomllib.loads(found[1])


def read_as_advised(kind, path, **options):
    """Return the table, and the options that it took."""
    for _ in range(5):
        try:
            return read(kind, path, **options), options
        except ts.TwosexError as error:
            for name, value in advised(error).items():
                assert options.get(name) != value, f"{name} was given already: {error}"
                adds = name in options and isinstance(value, list | dict)
                join = (lambda a, b: a + b) if isinstance(value, list) else (lambda a, b: a | b)
                options[name] = join(options[name], value) if adds else value
    raise AssertionError(f"still refused with {options}")
