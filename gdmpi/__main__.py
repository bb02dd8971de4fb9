import os
import sys

# `python -m` looks for modules in the working folder first, where a stranger's random.py may lie.
if sys.path and os.path.exists(sys.path[0]) and os.path.samefile(sys.path[0], os.curdir):
    del sys.path[0]

from gdmpi.cli.main import main

main()
