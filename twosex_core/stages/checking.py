"""What can be found wrong with a projection before any model is fitted."""

from twosex_core.complete.idle import idle_changes
from twosex_core.complete.scenario import Scenario
from twosex_core.data.assumptions import Assumption, recording, replay
from twosex_core.stages.request import Request


def check_projection(request: Request, scenario: Scenario) -> list[Assumption]:
    """Read every table as a projection would, and return what that assumes."""
    with recording() as log:
        ground, scenario = request.groundwork()[1][0], scenario.in_region(request.region)
        ground.schedules.under(scenario, slice(None))
        replay(idle_changes(scenario, ground.schedules))
    return [*ground.notes, *log]
