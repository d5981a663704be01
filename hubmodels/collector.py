"""Python's garbage collector, in processes that are ours: a command, a worker, a notebook's kernel."""

import gc
from functools import cache


@cache
def spare_the_imports() -> None:
    """Exempt all that exists by now. Else each Pyomo model that is freed means a walk through every library.

    It acts only once, or the models of an earlier run of a notebook would stay for good.
    """
    gc.freeze()
