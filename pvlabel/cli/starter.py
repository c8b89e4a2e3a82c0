"""Switching the starter classifier on and off."""

from argparse import Namespace

from pvlabel.cli.console import answer, open_workspace, operator, progress_bars
from pvlabel.training.starter import CREDIT, ID


def switch(arguments: Namespace) -> int:
    workspace = open_workspace(arguments)
    if arguments.off:
        workspace.starter.switch_off(operator())
        answer(arguments, {"starter": False}, "The starter classifier is off.")
        return 0
    workspace.starter.switch_on(operator())
    with progress_bars() as progress:
        workspace.scoring.catch_up(progress, only=ID)
    answer(arguments, {"starter": True}, f"The starter classifier is on. {CREDIT}")
    return 0
