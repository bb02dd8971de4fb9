"""Whether a few sets of a family cover all its items. One process works here, and knows no graph.

SciPy's `milp` could answer that, but on the hard trials of road networks it is several to many times slower
(run/centers --solvers). It also decides within tolerances, and cannot be paused for a signal. Here every "no"
is checked in whole numbers, and the work comes in short steps that are counted, not timed.
"""
