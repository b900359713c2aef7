"""Reads users' files and named sources into the tables that `twosex_core` takes."""

from twosex_catalog.reading import read

__all__ = ["read"]
