"""Every vertex's eccentricity."""
