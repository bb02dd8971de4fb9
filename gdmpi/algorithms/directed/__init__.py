"""Directed graphs: strongly connected components, the diameter, the radius and eccentricities."""
