"""The team's preferences: second opinions, leases and severity."""

from pvlabel.errors import PvlabelError
from pvlabel.store import preferences
from pvlabel.store.folder import Store
from pvlabel.store.preferences import Preferences


class Team:
    def __init__(self, store: Store) -> None:
        self._database = store.database

    def preferences(self) -> Preferences:
        with self._database.read() as db:
            return preferences.current(db)

    def prefer(self, wanted: Preferences, by: str) -> None:
        if not 0 <= wanted.second_opinion_share <= 1:
            raise PvlabelError("The share for a second opinion must be from 0 to 100 %.")
        if not 0 < wanted.lease_minutes <= 24 * 60:
            raise PvlabelError("A lease must last more than no time, and at most a day.")
        if not 0 < wanted.least_mask_iou <= 1:
            raise PvlabelError("The overlap at which masks agree must be above 0 and at most 1.")
        check_bands(wanted)
        with self._database.write() as db:
            preferences.change(db, wanted, by)


def check_bands(wanted: Preferences) -> None:
    if not 0 < wanted.medium_from_k < wanted.high_from_k < 1000:
        raise PvlabelError("Medium severity must begin above 0 K, and high severity above that and under 1,000 K.")
