"""numba compiles a step together with all that it calls, so each level of calls compiles the lower ones again."""

from typing import cast

import numba

from simcore.compiling import Function


def spliced(function: Function) -> Function:
    """A step that only dispatches. It is pasted into its caller, and is never compiled on its own."""
    return cast(Function, numba.njit(inline="always")(function))
