"""The commands that start the app."""

from argparse import Namespace

from pvlabel.cli.console import open_workspace, progress_bars, tell, workspace_path
from pvlabel.cli.models import train_and_wait
from pvlabel.cli.parser import DEFAULT_DEMO
from pvlabel.errors import PvlabelError
from pvlabel.store.runs import Stage
from pvlabel.ui.server import listen, run_server


def serve(arguments: Namespace) -> int:
    with listen(arguments.host, arguments.port) as listener:
        run_server(open_workspace(arguments, create=True), listener, not arguments.no_browser, tell)
    return 0


def demo(arguments: Namespace) -> int:
    from pvlabel.demo import AUTHOR, fill_demo, open_demo, survey_plant, trainings_left  # Loads GDAL.

    listen("127.0.0.1", arguments.port).close()  # A taken port should not cost a build first.
    workspace = open_demo(workspace_path(arguments, DEFAULT_DEMO))
    if plans := trainings_left(workspace):
        tell(f"Building the synthetic demo in {workspace.root}. This happens once, and takes a minute or two.")
        with progress_bars() as progress:
            fill_demo(workspace, progress)
            survey_plant(workspace, progress)
            for plan in plans:
                if (run := train_and_wait(workspace, plan, AUTHOR, progress)).stage is not Stage.FINISHED:
                    raise PvlabelError(run.message)
    else:
        survey_plant(workspace)  # A demo from before there were plants.
    with listen("127.0.0.1", arguments.port) as listener:
        run_server(workspace, listener, not arguments.no_browser, tell)
    return 0
