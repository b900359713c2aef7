"""The stable population of the engine's own step: finding it, and how it responds."""
