"""Whether a few sets of a family cover all its items. One process works here, and knows no graph.

A library's integer solver would decide within its tolerances, and could not be paused. Here every "no" is
checked in whole numbers, and the work comes in short steps that are counted, not timed.
"""
