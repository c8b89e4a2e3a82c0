"""A disk that fills up.

By default a limit on the size of files stands in for it, which needs no privileges. ``PVLABEL_TEST_SMALL_DISK`` names
a folder on a file system of about 30 MB that has no other use, which is then really filled.
"""

import os
import resource
import shutil
from contextlib import contextmanager


class Disk:
    def __init__(self, folder, real):
        self.folder, self._real = folder, real

    @contextmanager
    def full(self, room, process=None):
        """Leave this many bytes, also to a running process. Yield the fate for those that start meanwhile."""
        if self._real:
            with (ballast := self.folder / "ballast").open("wb") as file:
                os.posix_fallocate(file.fileno(), 0, max(1, shutil.disk_usage(self.folder).free - room))
            yield {}
            ballast.unlink()
            return
        for limit in (room, resource.RLIM_INFINITY):
            if process:
                resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
            if limit == room:
                yield {"room": room}
