"""One writer to a folder at a time."""

import copy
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
    with _file_lock(store) if store.local else _leased(store):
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


class _Lease:
    """An object store has no locks: a file that its holder keeps renewing stands in, and lapses if it stops."""

    def __init__(self, store: Store) -> None:
        self._store = copy.copy(store)  # without the claim, so that it can write the lease itself
        self._token = uuid.uuid4().hex

    def renew(self) -> None:
        self._store.write(LOCK, f"{self._token} {time.time()}".encode())

    def holder(self) -> str | None:
        with suppress(FileNotFoundError, ValueError):
            token, renewed = self._read().decode().split()
            return token if time.time() - float(renewed) < LEASE_S else None
        return None

    def _read(self) -> bytes:
        try:
            return self._store.read(LOCK)
        except OSError:  # a renewal may have replaced it between asking for its size and for its bytes
            return self._store.read(LOCK)

    def is_held(self) -> bool:
        return self.holder() == self._token

    def require_held(self) -> None:
        if not self.is_held():
            raise OSError(f"{self._store.name}: this run's claim has lapsed, and another may be writing here")

    def keep_renewing(self, done: threading.Event) -> None:
        """Once it has lapsed it is not taken up again, as another run may have come and gone."""
        while not done.wait(LEASE_S / 4):
            with suppress(OSError):
                if not self.is_held():
                    return
                self.renew()

    def release(self) -> None:
        with suppress(OSError):
            if self.is_held():
                self._store.delete(LOCK)


@contextmanager
def _leased(store: Store) -> Iterator[None]:
    lease, done = _Lease(store), threading.Event()
    advice = f" (a killed run's claim lapses after {LEASE_S:.0f} s)"
    try:
        if lease.holder() is not None:
            raise _busy(store, advice)
        store.make_folder()
        lease.renew()
        time.sleep(0.5)  # of two runs that claim at once, the later write stands
        if not lease.is_held():
            raise _busy(store, advice)
    except OSError as error:
        raise InputError(f"{store.name}: cannot write here ({error})") from None
    keeper = threading.Thread(target=lease.keep_renewing, args=(done,), daemon=True)
    keeper.start()
    store.claim = lease
    try:
        yield
    finally:
        store.claim = None
        done.set()
        keeper.join()
        lease.release()
