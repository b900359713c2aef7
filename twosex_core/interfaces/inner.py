"""An option that is itself a marriage function."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from twosex_core.interfaces import registry
from twosex_core.interfaces.pair import MarriageFunction


def _built(choice: Any) -> MarriageFunction:
    model = registry.create(MarriageFunction, choice)
    if model.needs:
        raise ValueError(f"{model.name} needs {min(model.needs)}, so it cannot go inside another")
    if model.trend:
        raise ValueError("an inner function cannot have a trend; give it to the outer one")
    return model


# The type of a field that takes a name, a table of name and options, or a model.
InnerFunction = Annotated[
    MarriageFunction,
    BeforeValidator(_built),
    PlainSerializer(lambda model: {"name": model.name, **model.model_dump(mode="json")}),
    Field(validate_default=True),
]
