"""Handing out images: each to one page at a time, with the reason why it was picked."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from pvlabel.sampling.leases import Leases, Seat
from pvlabel.sampling.picking import Pick, next_picks, opened, surest_of_class, unfinished, with_second_opinions
from pvlabel.sampling.shortlist import Shortlist
from pvlabel.store import images, models, pool, predictions, preferences
from pvlabel.store.folder import Store
from pvlabel.store.pool import KIND, Task
from pvlabel.store.waiting import Pool


@dataclass(frozen=True)
class Standing:
    images: int
    done: int
    model_id: str | None
    scored: int


@dataclass(frozen=True)
class Deal:
    picks: list[Pick]
    taken: dict[int, str]
    """Of the images that the page said it holds, those that are leased to another, with that expert."""
    answered: list[int]
    """Of the same, those that were answered while the page had no lease on them."""
    others: list[str]
    """The experts who hold other images."""
    company: int
    """How many other pages are at work."""


class Queue:
    def __init__(self, store: Store) -> None:
        self._store, self._database = store, store.database
        self._shortlists = {task: Shortlist(store, task) for task in Task}
        self._leases = Leases(store.local / "leases.json")
        self._leasing = threading.Lock()

    def peek(self, task: Task, count: int) -> list[Pick]:
        """Return the next images without reserving them."""
        with self._store.recalling() as db:
            return next_picks(db, Pool(db, task), Shortlist(self._store, task), count)

    def take(
        self, seat: Seat, count: int, holding: Sequence[int] = (), active: bool = True, predicted: int | None = None
    ) -> Deal:
        """Lease the next images, along with those that the page holds already.

        Only an ``active`` expert's lease is renewed. ``predicted`` asks for images that the model gives that class.
        """
        with self._leasing, self._store.recalling() as db:
            others, wanted = self._leases.others(seat), preferences.current(db)
            answered = pool.done_among(db, seat.task, list(set(holding) - self._leases.held(seat)))
            waiting = Pool(db, seat.task, seat.author, [*holding, *others])
            picks = []
            if count and predicted is not None:
                picks = surest_of_class(db, waiting, predicted, count)
            elif count:
                picks = unfinished(db, waiting, count)
                waiting = Pool(db, seat.task, seat.author, [*waiting.excluded, *(pick.image.id for pick in picks)])
                shortlist = self._shortlists[seat.task]
                picks += with_second_opinions(db, waiting, shortlist, count - len(picks), wanted.second_opinion_share)
            mine = [*(image_id for image_id in holding if image_id not in others), *(p.image.id for p in picks)]
            self._leases.keep(seat, mine, 60 * wanted.lease_minutes if active or picks else None)
            taken = {image_id: others[image_id] for image_id in holding if image_id in others}
            return Deal(picks, taken, answered, sorted(set(others.values())), self._leases.company(seat))

    def leave(self, seat: Seat) -> None:
        with self._leasing:
            self._leases.release(seat)

    def pick(self, task: Task, image_id: int, author: str = "") -> Pick:
        """Return an image that the expert asked for, whether it has an answer or not."""
        with self._store.recalling() as db:
            return opened(db, Pool(db, task, author), image_id)

    def skip(self, task: Task, author: str, image_ids: Sequence[int]) -> None:
        """Send images to the end of this author's queue."""
        with self._database.write() as db:
            pool.skip(db, task, author, image_ids)

    def standing(self, task: Task) -> Standing:
        with self._store.recalling() as db:
            model_id = models.deployed(db).get(KIND[task])
            return Standing(images.count(db), pool.done(db, task), model_id, predictions.count(db, model_id))

    def waiting_by_class(self, author: str) -> dict[int, int]:
        """Return how many images a grid could show for each predicted class."""
        with self._store.recalling() as db:
            model_id = models.deployed(db).get(KIND[Task.CLASSIFY])
            return Pool(db, Task.CLASSIFY, author).counts_by_predicted(model_id)
