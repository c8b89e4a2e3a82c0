"""The commands for accounts, and the log."""

import getpass
import sys
from argparse import Namespace
from typing import Any

from pvlabel.cli.console import answer, open_workspace, operator
from pvlabel.errors import PvlabelError
from pvlabel.store.accounts import Account, Role


def list_(arguments: Namespace) -> int:
    found = [_described(account) for account in open_workspace(arguments).accounts.every()]
    lines = [f"{item['role']:8}{item['signs_in_with']:10}{item['name']}" for item in found]
    answer(arguments, found, "\n".join(lines) or "There are no accounts. Add one with `pvlabel user add NAME`.")
    return 0


def add(arguments: Namespace) -> int:
    accounts = open_workspace(arguments, create=True).accounts
    role = arguments.role or (Role.EXPERT if accounts.every() else Role.LEAD)
    account = accounts.add(arguments.name, role, None if arguments.oidc else _password(), operator())
    return _done(arguments, account, f"Added {account.name}, with the role {account.role}.")


def password(arguments: Namespace) -> int:
    account = open_workspace(arguments).accounts.set_password(arguments.name, _password(), operator())
    return _done(arguments, account, f"{account.name} has the new password, and is signed out everywhere.")


def role(arguments: Namespace) -> int:
    account = open_workspace(arguments).accounts.set_role(arguments.name, Role(arguments.role), operator())
    return _done(arguments, account, f"{account.name} has the role {account.role}.")


def remove(arguments: Namespace) -> int:
    account = open_workspace(arguments).accounts.remove(arguments.name, operator())
    return _done(arguments, account, f"Removed {account.name}. Their labels stay.")


def log(arguments: Namespace) -> int:
    rows = open_workspace(arguments).accounts.log(arguments.count)
    lines = [f"{row['made_at']:%Y-%m-%d %H:%M} UTC, {row['author']}: {row['change']}" for row in rows]
    answer(arguments, rows, "\n".join(lines) or "Nothing has been deployed, and no class or account changed.")
    return 0


def _password() -> str:
    """Never from a flag, which other users of the machine could read."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().removeprefix("\ufeff").rstrip("\r\n")
    if (typed := getpass.getpass("Password: ")) != getpass.getpass("Once more: "):
        raise PvlabelError("The two passwords differ. Nothing was changed.")
    return typed


def _described(account: Account) -> dict[str, Any]:
    way = "oidc" if account.password_hash is None else "password"
    return {"name": account.name, "role": account.role.value, "signs_in_with": way, "added_at": account.made_at}


def _done(arguments: Namespace, account: Account, text: str) -> int:
    answer(arguments, _described(account), text)
    return 0
