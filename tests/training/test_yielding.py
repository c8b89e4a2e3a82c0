import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

_IDLER = """
import sys
from pathlib import Path
from pvlabel.store.folder import Store
from pvlabel.training.yielding import yield_to_the_app
yield_to_the_app(Store(Path(sys.argv[1])))
sys.stdin.read()
"""


def becomes(group, niceness):
    for _ in range(600):
        if int(group.read_text().split()[-1]) == niceness:
            return True
        time.sleep(0.05)
    return False


@pytest.mark.skipif(not Path("/proc/self/autogroup").exists(), reason="only Linux groups by session")
def test_detached_work_gives_way_only_while_someone_labels(workspace):
    command = [sys.executable, "-c", _IDLER, str(workspace.root)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as process:
        group = Path(f"/proc/{process.pid}/autogroup")
        workspace.note_labelling()
        os.utime(workspace.store.local / "labelling", (time.time() + 60,) * 2)  # Outlasts a slow start.
        assert becomes(group, 19)
        os.utime(workspace.store.local / "labelling", (0, 0))
        assert becomes(group, 0)
