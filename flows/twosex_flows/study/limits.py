"""How much a study may ask for. More would exhaust memory or time, and is most likely a slip.

docs/production.md states each limit.
"""

FILE_BYTES = 32 * 2**20  # of a study, and of each of its plugins
NESTING = 64
DIGITS = 100
LIST = 1000  # models, years or horizons in one list
QUANTILES = 10_001
REGIONS = 100_000  # named, overridden or paired
GRID = 1000  # scenarios of one [[scenario]]
SCENARIOS = 20_000  # of one region
ALL_SCENARIOS = 250_000  # of the study and of each [override], added up
DRAWS = 100_000
DRAWN_PATHS = 2_000_000  # a region's draws times its scenarios
