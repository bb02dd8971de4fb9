"""Which sweeps each question asks for in a core."""
