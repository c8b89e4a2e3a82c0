"""The commands about Modal. Its package is optional, so it is imported only once it is known to be there."""

from argparse import Namespace

from pvlabel.cli.console import answer, open_workspace
from pvlabel.training.backends import find_backend


def deploy(arguments: Namespace) -> int:
    find_backend("modal").check_installed()
    from pvlabel.training.on_modal import account

    release = account.deploy()
    text = f"pvlabel {release} is deployed on Modal. Use it on the Train page, or with `pvlabel train --backend modal`."
    answer(arguments, {"release": release}, text)
    return 0


def check(arguments: Namespace) -> int:
    find_backend("modal").check_installed()
    from pvlabel.training.on_modal import account

    release = account.check_deployment()
    answer(arguments, {"release": release}, f"Modal is ready, with pvlabel {release}.")
    return 0


def clear(arguments: Namespace) -> int:
    find_backend("modal").check_installed()
    from pvlabel.training.on_modal import account

    account.clear(open_workspace(arguments).store)
    answer(arguments, {"cleared": True}, "Nothing of this workspace is left on Modal's Volume.")
    return 0
