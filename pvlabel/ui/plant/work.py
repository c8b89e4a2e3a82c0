"""The Plant page's long work, and what the map is told when it ends."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.importing.outcome import Outcome
from pvlabel.reporting import Progress
from pvlabel.ui.tasks import start_task

_FLAGS = re.compile(r"--crs (?=EPSG)| \(--template X,Y,W,H\)")


@dataclass
class Done(Outcome):
    headline: str = ""
    """What it came to that the counts do not say."""
    scene: str = ""
    """For the map to show next."""

    def summary(self) -> str:
        counts = super().summary()
        return counts if not self.headline else f"{self.headline} {counts}".removesuffix(" Nothing new.")


@dataclass
class News:
    """Of one browser tab. The work's thread writes it."""

    finished: int = 0
    scene: str = ""


def news() -> News:
    return st.session_state.setdefault("plant-news", News())


def start(user: str, work: Callable[[Progress], Outcome]) -> None:
    told = news()

    def run(progress: Progress) -> Outcome:
        try:
            outcome = attempted(lambda: work(progress))
        finally:
            told.finished += 1
        told.scene = outcome.scene if isinstance(outcome, Done) else ""
        outcome.refused[:] = [_FLAGS.sub("", line) for line in outcome.refused]  # The page has fields instead.
        return outcome

    start_task(user, run)


def attempted(work: Callable[[], Outcome]) -> Outcome:
    try:
        return work()
    except PvlabelError as error:
        return Outcome(refused=[str(error)])
