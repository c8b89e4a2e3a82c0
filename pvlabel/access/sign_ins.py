"""Sign-ins. The browser holds a random token, and ``.local`` a file under its hash, so both outlast a restart."""

import hashlib
import json
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pvlabel.access import passwords
from pvlabel.access.accounts import LONGEST_NAME, Accounts, name_key
from pvlabel.access.retries import Retries
from pvlabel.errors import PvlabelError
from pvlabel.files import write_private
from pvlabel.store.accounts import Account
from pvlabel.store.folder import Store


class SignIns:
    def __init__(self, store: Store, hours: float, clock: Callable[[], float] = time.time) -> None:
        self.lasts_s = hours * 3600
        self._folder, self._accounts = store.local / "sign-ins", Accounts(store)
        self._clock, self._retries = clock, Retries(clock)

    def verified(self, name: str, password: str, address: str) -> Account:
        with self._retries.attempt(name_key(name)[: 2 * LONGEST_NAME], address):
            account = self._accounts.find(name)
            if not passwords.matches(password, account.password_hash if account else None) or account is None:
                raise PvlabelError("The name or the password is wrong.")
        return account

    def vouched_for(self, email: str) -> Account:
        if (account := self._accounts.find(email)) is None or account.password_hash is not None:
            raise PvlabelError(f"{email} has no single sign-on account here. Ask a lead to add one.")
        return account

    def start(self, account: Account) -> str:
        for path in self._folder.glob("*.json"):
            if self._unexpired(path) is None:
                path.unlink(missing_ok=True)
        token, facts = secrets.token_urlsafe(32), [account.name, account.stamp, self._clock()]
        write_private(self._path(token), json.dumps(facts).encode())
        return token

    def holder(self, token: str) -> Account | None:
        if (found := self._unexpired(self._path(token))) is None:
            return None
        account = self._accounts.find(found[0])
        return account if account and account.stamp == found[1] else None

    def end(self, token: str) -> None:
        self._path(token).unlink(missing_ok=True)

    def _path(self, token: str) -> Path:
        return self._folder / f"{hashlib.sha256(token.encode(errors='replace')).hexdigest()}.json"

    def _unexpired(self, path: Path) -> tuple[str, str] | None:
        with suppress(OSError, ValueError):
            name, stamp, began = json.loads(path.read_bytes())
            if self._clock() < began + self.lasts_s:
                return name, stamp
        return None
