"""One writer to a folder at a time."""

import os
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from simcat.base.errors import InputError
from simcat.eventset.store import MemoryStore, Store

LOCK = ".simcat.lock"
LEASE_S = 30.0


@contextmanager
def locked(store: Store) -> Iterator[None]:
    """Hold a folder for writing, or refuse if another run does."""
    if isinstance(store, MemoryStore):
        yield
        return
    with _file_lock(store) if store.local else _lease(store):
        yield


def _busy(store: Store, advice: str = "") -> InputError:
    return InputError(f"{store.name}: another run is writing here; wait for it, or choose another folder{advice}")


@contextmanager
def _file_lock(store: Store) -> Iterator[None]:
    """The operating system drops this lock when its process dies, however it dies."""
    path = Path(store.path(LOCK))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("ab")
    except (OSError, ValueError) as error:
        raise InputError(f"{store.name}: cannot write a folder here ({getattr(error, 'strerror', error)})") from None
    with file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The holder before us may have removed the file between our opening and locking it.
            if not os.path.samestat(path.stat(), os.fstat(file.fileno())):
                raise _busy(store)
        except (BlockingIOError, PermissionError, FileNotFoundError):
            raise _busy(store) from None
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


@contextmanager
def _lease(store: Store) -> Iterator[None]:
    """An object store has no locks: a file that its holder keeps renewing stands in, and lapses if it is killed."""
    token, done = uuid.uuid4().hex, threading.Event()

    def renew() -> None:
        store.write(LOCK, f"{token} {time.time()}".encode())

    def holder() -> str | None:
        with suppress(FileNotFoundError, ValueError):
            name, renewed = store.read(LOCK).decode().split()
            return name if time.time() - float(renewed) < LEASE_S else None
        return None

    def keep_renewing() -> None:
        while not done.wait(LEASE_S / 4):
            with suppress(OSError):
                renew()

    advice = f" (a killed run's claim lapses after {LEASE_S:.0f} s)"
    try:
        if holder() is not None:
            raise _busy(store, advice)
        store.make_folder()
        renew()
        time.sleep(0.5)  # of two runs that claim at once, the later write stands
        if holder() != token:
            raise _busy(store, advice)
    except OSError as error:
        raise InputError(f"{store.name}: cannot write here ({error})") from None
    keeper = threading.Thread(target=keep_renewing, daemon=True)
    keeper.start()
    try:
        yield
    finally:
        done.set()
        keeper.join()
        with suppress(OSError):
            store.delete(LOCK)
