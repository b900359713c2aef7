"""The built-in readers and sources. They reach twosex through its entry point, like anyone's."""

import twosex_core as ts
from twosex_catalog.formats.delimited import Delimited
from twosex_catalog.sources.bundled import Countries, Feeney, Singapore


@ts.hookimpl
def twosex_readers() -> list[type[ts.Reader]]:
    return [Delimited]


@ts.hookimpl
def twosex_sources() -> list[type[ts.Source]]:
    return [Countries, Feeney, Singapore]
