"""Every vertex's closeness: exact, or estimated from a sample of sweeps."""
