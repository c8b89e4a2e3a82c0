"""The workspace that this process serves, and on what terms."""

from dataclasses import dataclass

from pvlabel.access.sign_ins import SignIns
from pvlabel.ui.policy import OPEN, Policy
from pvlabel.workspace import Workspace


@dataclass(frozen=True)
class Served:
    workspace: Workspace
    policy: Policy
    sign_ins: SignIns

    @property
    def cookie(self) -> str:
        """Cookies ignore the port, and one machine may serve several workspaces."""
        return f"pvlabel_{self.workspace.settings.id.encode().hex()[:32]}"


_served: list[Served] = []


def serve(workspace: Workspace, policy: Policy = OPEN) -> Served:
    """Make this the workspace of every page in the process."""
    _served[:] = [Served(workspace, policy, SignIns(workspace.store, policy.sign_in_hours))]
    return _served[0]


def is_served() -> bool:
    return bool(_served)


def served() -> Served:
    return _served[0]
