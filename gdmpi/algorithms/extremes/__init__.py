"""One search for the diameter, the radius and the eccentricities. docs/methods/extremes.md explains it.

Read in this order:

    questions.py   the three questions, from a graph to a result
    record.py      what the sweeps have shown
    components/    the graph as parts: a few cores, and the rest
    search.py      which part gets the next pass
    rounds.py      the loop in a core
    goals/         which sweeps each question asks that loop for
    rules/         how stored sweeps close pairs
"""
