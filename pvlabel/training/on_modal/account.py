"""Setting Modal up, checking it, and taking a workspace's images off it."""

from pvlabel.errors import PvlabelError
from pvlabel.store.folder import Store
from pvlabel.training.on_modal import service
from pvlabel.training.on_modal.errands import Errands
from pvlabel.training.on_modal.service import check_deployment, deploy
from pvlabel.training.runs import Runs

__all__ = ["check_deployment", "clear", "deploy"]


def clear(store: Store) -> None:
    service.check_token()
    if any(run.backend == "modal" for run in Runs(store).active()):
        raise PvlabelError("A run on Modal is using these images. Wait for it, or cancel it.")
    Errands(store).clear()
