"""What every plugin class has in common."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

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

    @classmethod
    def upgrade(
        cls, version: int, options: dict[str, Any], params: Params
    ) -> tuple[dict[str, Any], Params]:
        """Return the options and parameters stored by an older `version` in today's form."""
        raise NotImplementedError
