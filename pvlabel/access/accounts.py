"""Adding, changing and removing accounts. Each change is logged, and ends that account's sign-ins."""

import secrets
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pvlabel.access import passwords
from pvlabel.errors import PvlabelError
from pvlabel.store import accounts
from pvlabel.store.accounts import Account, Role
from pvlabel.store.folder import Store
from pvlabel.store.session import Row, now

LONGEST_NAME = 60

_A = {Role.EXPERT: "an expert", Role.LEAD: "a lead"}


def tidy_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def name_key(name: str) -> str:
    return tidy_name(name).casefold()


class Accounts:
    def __init__(self, store: Store) -> None:
        self._database = store.database

    def every(self) -> list[Account]:
        with self._database.read() as db:
            return [account for account in accounts.every(db) if not account.removed]

    def find(self, name: str) -> Account | None:
        return _named(self.every(), name)

    def log(self, limit: int = 1000) -> list[Row]:
        with self._database.read() as db:
            return accounts.log(db, limit)

    def add(self, name: str, role: Role | str, password: str | None, by: str) -> Account:
        """With no password, the name is the e-mail address that an OIDC provider vouches for."""
        name, role = tidy_name(name), Role(role)
        if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
            raise PvlabelError(f"A name has 1 to {LONGEST_NAME} characters, all of them visible.")
        if password is None and "@" not in name:
            raise PvlabelError(f"{name} would sign in through OIDC, so the name must be their e-mail address.")
        password_hash = None if password is None else passwords.hashed(password)
        with self._database.write() as db:
            if (known := _named(accounts.every(db), name)) and not known.removed:
                raise PvlabelError(f"There is already an account {known.name}. Change it, or choose another name.")
            account = Account(known.name if known else name, role, password_hash, secrets.token_hex(8), False, now())
            accounts.keep(db, account, f"Added {account.name} as {_A[role]}.", by)
        return account

    def set_password(self, name: str, password: str, by: str) -> Account:
        return self._change(name, by, "Set the password of {}.", password_hash=passwords.hashed(password))

    def set_role(self, name: str, role: Role, by: str) -> Account:
        return self._change(name, by, f"Made {{}} {_A[role]}.", role=role)

    def remove(self, name: str, by: str) -> Account:
        """Their labels stay, under their name."""
        return self._change(name, by, "Removed {}.", removed=True, password_hash=None)

    def _change(self, name: str, by: str, words: str, **changes: Any) -> Account:
        with self._database.write() as db:
            standing = [account for account in accounts.every(db) if not account.removed]
            if (before := _named(standing, name)) is None:
                raise PvlabelError(f"There is no account {tidy_name(name)}. `pvlabel user` lists them.")
            if replace(before, **changes) == before:
                return before
            after = replace(before, stamp=secrets.token_hex(8), **changes)
            leads = [account for account in standing if account.role is Role.LEAD]
            if leads == [before] and (after.removed or after.role is not Role.LEAD):
                raise PvlabelError(f"{before.name} is the only lead. Make someone else a lead first.")
            accounts.keep(db, after, words.format(before.name), by)
        return after


def _named(known: Sequence[Account], name: str) -> Account | None:
    key = name_key(name)
    return next((account for account in known if name_key(account.name) == key), None)
