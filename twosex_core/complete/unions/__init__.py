"""What a projection of couples may add: durations, other kinds of union, and households."""
