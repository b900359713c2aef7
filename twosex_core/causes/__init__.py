"""Why the shares never married change: the same market, run with some causes switched off."""
