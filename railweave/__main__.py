"""Starts the command line."""

import os
import signal


def main() -> None:
    usual = signal.getsignal(signal.SIGINT)
    if callable(usual):
        # Nothing has begun that Ctrl-C could spoil, and an interrupted import would print a traceback.
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    from railweave import cli

    try:
        signal.signal(signal.SIGINT, usual)
        cli.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
