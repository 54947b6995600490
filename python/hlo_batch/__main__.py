"""The ``hlo-batch`` command, also run by ``python -m hlo_batch``."""

import os
import signal
import sys

from ._native import command


def main() -> int:
    _restore_signals()
    _fill_closed_streams()
    return command(["hlo-batch", *sys.argv[1:]])


def _restore_signals() -> None:
    """Undoes what Python changed at its start. Its own handler would only note Ctrl-C for later."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)


def _fill_closed_streams() -> None:
    """As a Rust program does. Otherwise an output file could get the number of stdout, and the records with it."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


if __name__ == "__main__":
    sys.exit(main())
