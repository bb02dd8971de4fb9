"""The graph as parts: a few cores, and the rest."""
