"""How the jobs reach the flow.

A flow's parameters, and the globals of its own module, are pickled along with every task.
"""

from collections.abc import Callable, Sequence
from contextvars import ContextVar

from twosex_flows.pipeline.job import Job, Outcome

work: ContextVar[tuple[Sequence[Job], Callable[[Outcome], None]]] = ContextVar("twosex_work")
