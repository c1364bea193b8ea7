"""Puts new files in place of old ones: each in one step, and several all together or not at all."""

import errno
import os
import re
import shutil
import signal
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from types import FrameType

import psutil

from simcore.errors import InputError

# The first eight digits are the number of the process that is at work on the file.
_PART = re.compile(r"\.([0-9a-f]{8})[0-9a-f]{24}\.part")
# Ctrl-C comes last, since it ends in an exception. SIGHUP comes when a terminal closes, and SIGBREAK is Windows' own.
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK", "SIGINT") if hasattr(signal, name)]


class LateInterrupt(KeyboardInterrupt):
    """Ctrl-C came during a swap, and has waited for it. So the new files are in place."""


def part_beside(path: Path) -> Path:
    return path.with_name(f".{os.getpid():08x}{uuid.uuid4().hex[:24]}.part")


def backup_beside(path: Path) -> Path:
    """The first name such as plan.csv.1.bak that is free."""
    spares = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    return next(spare for spare in spares if not os.path.lexists(spare))


def remove_stale_parts(folder: Path) -> None:
    """Those that a killed run left. The parts of a run that is still at work stay."""
    with suppress(OSError):
        for path in folder.iterdir():
            part = _PART.fullmatch(path.name)
            if part and not is_running(int(part[1], 16)):
                with suppress(OSError):
                    path.unlink()


def is_running(number: int, started: float | None = None) -> bool:
    """Numbers of processes recur. Given when it `started`, only that very process counts."""
    if number <= 0:
        return False
    try:
        process = psutil.Process(number)
        return process.status() != psutil.STATUS_ZOMBIE and (started is None or started == process.create_time())
    except (psutil.NoSuchProcess, OverflowError):
        return False
    except psutil.AccessDenied:
        return started is None


def refusal(path: Path, error: OSError) -> str:
    """Names the user's file, and never our hidden one."""
    if os.path.isfile(path) and (isinstance(error, PermissionError) or error.errno == errno.EBUSY):
        advice = "If it is open in another program, such as Excel, close it."
        return f"{path}: cannot be replaced ({error.strerror}). {advice}"
    return f"{path}: cannot be written ({error.strerror}). Choose another place."


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(refusal(path, error)) from None


def staged(path: Path, data: bytes, mode: int | None = None) -> Path:
    """A hidden file beside `path`, which holds the data whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = part_beside(path)
    try:
        with open(draft, "xb", opener=partial(os.open, mode=0o666 if mode is None else mode)) as file:
            if mode is not None:
                # The umask may have taken some away. Shared disks and memory sticks often refuse to change them.
                with suppress(OSError):
                    draft.chmod(mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
    return draft


def write_atomically(path: Path, data: bytes, mode: int | None = None) -> None:
    """`mode` has the file's permissions, where they are not to be the usual ones."""
    with writing(path):
        draft = staged(path, data, mode)
        try:
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _stopping_put_off() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received = set()

    def note(number: int, frame: FrameType | None) -> None:
        received.add(number)

    # A handler that was not installed from Python could not be put back.
    usual = {number: signal.signal(number, note) for number in _STOP_SIGNALS if signal.getsignal(number) is not None}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
    try:
        for number in usual:
            if number in received:
                signal.raise_signal(number)
    except KeyboardInterrupt:
        raise LateInterrupt from None


class Swap:
    """Changes to files, each of which can be taken back. `path` is the file in hand."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._undo: list[Callable[[], object]] = []
        self._parts: list[Path] = []

    def rename(self, path: Path, target: Path) -> None:
        self.path = path
        path.rename(target)
        self._undo.append(partial(target.rename, path))

    def move_aside(self, path: Path) -> str:
        """Rename a file that is in the way, and say so."""
        spare = backup_beside(path)
        self.rename(path, spare)
        return f"{path} was not as Railweave wrote it, so it is kept as {spare.name}."

    def remove(self, path: Path) -> None:
        self._parts.append(part_beside(path))
        self.rename(path, self._parts[-1])

    def replace(self, draft: Path, path: Path) -> None:
        self.path = path
        undo = partial(path.unlink)
        self._parts.append(draft)
        if os.path.lexists(path):
            old = part_beside(path)
            self._parts.append(old)
            # The old file gets a second name, so that its first is never missing. Not every disk has links.
            try:
                os.link(path, old)
            except OSError:
                shutil.copyfile(path, old)
                with suppress(OSError):
                    shutil.copystat(path, old)
            undo = partial(os.replace, old, path)
        os.replace(draft, path)
        self._undo.append(undo)

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """An error takes all changes back, and Ctrl-C or SIGTERM waits until all are made."""
        with _stopping_put_off():
            try:
                yield
            except BaseException:
                for undo in reversed(self._undo):
                    with suppress(OSError):
                        undo()
                raise
            finally:
                for part in self._parts:
                    with suppress(OSError):
                        part.unlink()
