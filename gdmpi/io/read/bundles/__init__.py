"""Inputs that hold several files or sheets, of which one is the graph: archives, folders and workbooks."""
