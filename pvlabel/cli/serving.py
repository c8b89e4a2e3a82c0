"""The commands that start the app."""

from argparse import Namespace

from pvlabel.cli.console import open_workspace, progress_bars, tell, workspace_path
from pvlabel.cli.models import train_and_wait
from pvlabel.cli.parser import DEFAULT_DEMO
from pvlabel.errors import PvlabelError
from pvlabel.store import settings
from pvlabel.store.runs import Stage
from pvlabel.ui import oidc
from pvlabel.ui.policy import Policy, is_loopback, origin_of
from pvlabel.ui.server import listen, run_server


def serve(arguments: Namespace) -> int:
    policy = _policy(arguments)
    if policy.sign_in and not _has_accounts(arguments):
        why = "Sign-in is on" if is_loopback(arguments.host) else f"{arguments.host} is not a loopback address"
        raise PvlabelError(
            f"{why}, so people must sign in, and {workspace_path(arguments)} has no accounts. "
            "Add a lead with `pvlabel user add NAME`, and start again."
        )
    if not is_loopback(arguments.host) and not (policy.url or "").startswith("https:"):
        tell("Passwords and images will cross the network unencrypted. Put a TLS proxy in front, and give --url.")
    with listen(arguments.host, arguments.port) as listener:
        run_server(open_workspace(arguments, create=True), listener, not arguments.no_browser, tell, policy)
    return 0


def _policy(arguments: Namespace) -> Policy:
    provider = oidc.read_provider(arguments.oidc) if arguments.oidc else None
    url = arguments.url or (provider and oidc.app_url(provider))
    exposed = not is_loopback(arguments.host)
    sign_in = bool(arguments.sign_in or url or exposed)
    folders = tuple(folder.expanduser().resolve() for folder in arguments.import_from or [])
    for folder in folders:
        if not folder.is_dir():
            raise PvlabelError(f"{folder} is no folder. Check --import-from.")
    return Policy(
        sign_in,
        arguments.sign_in_hours,
        any_host=exposed and not url,
        url=origin_of(url) if url else None,
        import_from=folders if folders or sign_in else None,
        oidc=provider,
    )


def _has_accounts(arguments: Namespace) -> bool:
    exists = (workspace_path(arguments).expanduser() / settings.FILE).is_file()
    return exists and bool(open_workspace(arguments).accounts.every())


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
