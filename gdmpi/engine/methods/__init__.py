"""The ways of running a pass, a file for each. Of two that cost the same, the earlier is taken."""

from gdmpi.engine.method import Method
from gdmpi.engine.methods.blocks import InBlocks
from gdmpi.engine.methods.contracted import Contracted
from gdmpi.engine.methods.counting import Counting
from gdmpi.engine.methods.library import InSciPy
from gdmpi.engine.methods.regions import InRegions
from gdmpi.engine.methods.whole import OnWholeCopy
from gdmpi.engine.methods.wide import Wide

METHODS: tuple[type[Method], ...] = (InBlocks, InRegions, OnWholeCopy, Wide, Counting, Contracted, InSciPy)
