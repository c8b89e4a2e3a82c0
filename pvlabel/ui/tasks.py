"""Long work on the dataset, started from a page. It runs in a thread, so leaving the page does not cut it off."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import streamlit as st

from pvlabel.errors import DiskFull, PvlabelError, means_disk_full
from pvlabel.importing.outcome import Outcome
from pvlabel.reporting import Progress, counted
from pvlabel.ui.text import plain

_MOST_LINES = 500


@dataclass
class _Task:
    work: Callable[[Progress], Outcome]
    step: tuple[str, int, int] = ("Starting", 0, 0)
    outcome: Outcome = field(default_factory=Outcome)
    running: bool = True

    def run(self) -> None:
        try:
            self.outcome = self.work(self._progress)
        except (PvlabelError, OSError) as error:
            full = isinstance(error, OSError) and means_disk_full(error)
            self.outcome.refused.append(str(DiskFull.at("the workspace") if full else error))
        except Exception as error:
            self.outcome.refused.append(f"The work stopped on an unexpected {type(error).__name__}: {error}")
            raise
        finally:
            self.running = False

    def _progress(self, doing: str, done: int, total: int) -> None:
        self.step = (doing, done, total)


_tasks: dict[str, _Task] = {}
"""Each user's latest."""


def is_busy(user: str) -> bool:
    return user in _tasks and _tasks[user].running


def start_task(user: str, work: Callable[[Progress], Outcome]) -> None:
    _tasks[user] = _Task(work)
    threading.Thread(target=_tasks[user].run, daemon=True).start()
    st.rerun()


def task_progress(user: str) -> None:
    """Show the user's task while it runs, and then what it came to."""
    with st.container():
        if is_busy(user):
            _progress_bar(_tasks[user])
        elif user in _tasks:
            _outcome(user, _tasks[user].outcome)


def _outcome(user: str, outcome: Outcome) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        (st.warning if outcome.refused else st.success)(plain(outcome.summary()))
        if st.button("Dismiss"):
            _tasks.pop(user, None)
            st.rerun()
    for lines, noun in ((outcome.refused, "refusal"), (outcome.conflicts, "conflict"), (outcome.notes, "note")):
        if lines:
            with st.expander(counted(len(lines), noun), expanded=noun != "note" or len(lines) <= 3):
                st.text("\n".join(lines[:_MOST_LINES]))
                if len(lines) > _MOST_LINES:
                    st.download_button(f"Download all {len(lines):,}", "\n".join(lines), f"{noun}s.txt")


@st.fragment(run_every=0.5)
def _progress_bar(task: _Task) -> None:
    if not task.running:
        st.rerun()
    doing, done, total = task.step
    st.progress(done / total if total else 0.0, f"{doing}: {done:,} of {total:,}" if total else doing)
