"""The distribution of distances, from sweeps or from sketches."""
