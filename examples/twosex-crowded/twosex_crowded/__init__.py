"""The hooks through which twosex finds this package's models."""

import twosex_core as ts
from twosex_crowded.model import Crowded


@ts.hookimpl
def twosex_marriage_functions() -> list[type[ts.MarriageFunction]]:
    return [Crowded]
