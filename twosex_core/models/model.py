"""What every plugin class has in common."""

import inspect
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

from twosex_core.models.guard import guarded
from twosex_core.numerics.arrays import Array

Params = dict[str, Array]


class Model(BaseModel):
    """A named method. Its pydantic fields are its options, and it never changes.

    Raise `version` when the stored options or parameters change meaning, and write `upgrade`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    kind: ClassVar[str]
    name: ClassVar[str]
    version: ClassVar[int] = 1
    # An interface's methods that are handed arrays. In every subclass, those are read-only.
    _guarded: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for name in {name for base in cls.__mro__ for name in vars(base).get("_guarded", ())}:
            method = inspect.getattr_static(cls, name)
            if inspect.isfunction(method) and not hasattr(method, "is_guarded"):
                setattr(cls, name, guarded(method))

    @classmethod
    def upgrade(
        cls, version: int, options: dict[str, Any], params: Params
    ) -> tuple[dict[str, Any], Params]:
        """Return the options and parameters stored by an older `version` in today's form."""
        raise NotImplementedError
