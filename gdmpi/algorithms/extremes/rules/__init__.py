"""How the stored sweeps close pairs, so that their ends need no sweep."""
