"""Railweave's packages have ordinary names, so a user's own module of such a name can hide one."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("simcore", "scenarios", "optimize", "reports")


def _home(package: str) -> Path | None:
    """The file or package folder that Python would import; None for a plain folder, which hides nothing."""
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        spec = find_spec(package)
        origin = spec.origin if spec else None
    if origin is None:
        return None
    return Path(origin).parent if Path(origin).stem == "__init__" else Path(origin)


def _is_command_line() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":
        # Python is still looking for the module, whose name stands just before the arguments.
        program = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
    return Path(program).name in ("railweave", "railweave.exe")


def refuse_hidden_packages() -> None:
    beside = Path(__file__).resolve().parents[1]
    for package in _PACKAGES:
        home = _home(package)
        if home and home.resolve() != beside / package:
            message = (
                f"{home} hides Railweave's own package '{package}'. "
                f"Rename it, for example to my_{home.name}, and try again."
            )
            if _is_command_line():
                print(f"Error: {message}", file=sys.stderr)
                sys.exit(2)
            raise ImportError(message, name=package, path=str(home))
