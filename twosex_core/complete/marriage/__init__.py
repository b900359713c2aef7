"""The opening state and the marriage market, from the best evidence that a region has."""
