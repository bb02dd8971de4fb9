"""All the guessing about an input. Clear names decide; else clear evidence; else gdmpi asks."""
