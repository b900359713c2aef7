"""Tables that a study names as `catalog:NAME`."""
