"""Roles, checked below the pages: what is not listed here needs a lead, at the moment of the call."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from pvlabel.access.accounts import Accounts
from pvlabel.errors import PvlabelError
from pvlabel.store.accounts import Account, Role

_Door = TypeVar("_Door")

FOR_EXPERTS = frozenset(
    {"settings", "image", "images", "frame", "note_labelling"}
    | {"queue", "labels", "drawings", "history", "review", "modules"}
    | {"classes.every", "team.preferences", "explainer.heat_png"}
    | {"plant.around", "plant.surroundings", "plant.visible.crop", "plant.visible.showing"}
)


class Forbidden(PvlabelError):
    def __init__(self) -> None:
        super().__init__("Only a lead may do this. Ask one, or sign in as one.")


def acting_as(account: Account, workspace: _Door, accounts: Accounts) -> _Door:
    """Return the workspace as this account may use it."""

    def insist() -> None:
        today = accounts.find(account.name)
        if today is None or today.role is not Role.LEAD or today.stamp != account.stamp:
            raise Forbidden

    return cast(_Door, _Checked(workspace, "", insist))


class _Checked:
    def __init__(self, target: object, prefix: str, insist: Callable[[], None]) -> None:
        self.__target, self.__prefix, self.__insist = target, prefix, insist

    def __getattr__(self, name: str) -> Any:
        found, path = getattr(self.__target, name), self.__prefix + name
        if path in FOR_EXPERTS:
            return found
        if any(allowed.startswith(f"{path}.") for allowed in FOR_EXPERTS):
            return _Checked(found, f"{path}.", self.__insist)
        self.__insist()
        if callable(found):
            return self.__checking(found)
        is_service = type(found).__module__.startswith("pvlabel.") and path != "store"
        return _Checked(found, f"{path}.", self.__insist) if is_service else found

    def __checking(self, action: Callable[..., Any]) -> Callable[..., Any]:
        """A button may hold on to an action for longer than its user stays a lead."""

        def checked(*arguments: Any, **options: Any) -> Any:
            self.__insist()
            return action(*arguments, **options)

        return checked
