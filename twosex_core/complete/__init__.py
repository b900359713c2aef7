"""From the tables a region has to the arrays the engine needs, with every assumption recorded."""
