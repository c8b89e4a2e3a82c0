"""The Classify screen. The component owns the keys and the next images; see ``components/classify.js``."""

from dataclasses import asdict

from pvlabel.ui.component import asked_image, component, screen_data
from pvlabel.workspace import Workspace


def classify_screen(workspace: Workspace, user: str) -> None:
    classes = [asdict(item) for item in workspace.labels.classes()]
    component("classify")(
        data=screen_data(workspace, user) | {"classes": classes, "first": asked_image()}, key="classify"
    )
