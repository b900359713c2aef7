"""Every chart, by the name that `Results.figure` and the page know it by."""

from twosex_flows.report.breakdowns import BREAKDOWNS
from twosex_flows.report.fit_plots import FIT_CHARTS
from twosex_flows.report.plots import PROJECTION_CHARTS

# Those that a fit, a back-test, a projection and its equilibrium give.
CHARTS = PROJECTION_CHARTS | FIT_CHARTS
ALL_CHARTS = CHARTS | BREAKDOWNS
