"""What a lead can do to a queue: choose its strategy, and send images to its front."""

from collections.abc import Sequence

from pvlabel.errors import PvlabelError
from pvlabel.sampling.candidates import Need
from pvlabel.sampling.strategies import find_strategy
from pvlabel.store import classes, images, models, pool, steering
from pvlabel.store.folder import Store
from pvlabel.store.outputs import outputs_of
from pvlabel.store.pool import KIND, Task
from pvlabel.store.steering import Steering
from pvlabel.store.waiting import Pool
from pvmodels.examples import Split

_FEWEST_BETWEEN_RUNS = 10


class Helm:
    def __init__(self, store: Store) -> None:
        self._store, self._database = store, store.database

    def steering(self, task: Task) -> Steering:
        with self._database.read() as db:
            return steering.current(db, task)

    def steer(self, task: Task, wanted: Steering, by: str) -> None:
        need = find_strategy(task, wanted.strategy).need
        if wanted.retrain_every and not _FEWEST_BETWEEN_RUNS <= wanted.retrain_every <= 10**9:
            raise PvlabelError(f"Retrain every {_FEWEST_BETWEEN_RUNS} answers or more, or give 0 for never.")
        with self._database.write() as db:
            if need is Need.CLASS and classes.today(db, wanted.class_id) not in [
                item.id for item in classes.active_classes(db)
            ]:
                raise PvlabelError("Name the class to find more of. It must not be retired.")
            if need is Need.IMAGE:
                if wanted.image_id is None:
                    raise PvlabelError("Give the number of the image to find more like.")
                if (split := images.by_id(db, wanted.image_id).split) != Split.TRAIN:
                    raise PvlabelError(
                        f"Image {wanted.image_id} is in the {split} set. Training on its likes would flatter the "
                        "model's figures. Choose a training image."
                    )
            steering.change(db, task, wanted, by)

    def obstacle(self, task: Task) -> str:
        """Return why the chosen strategy cannot work yet, or nothing."""
        with self._store.recalling() as db:
            wanted, (new, old) = steering.current(db, task), models.succession(db, KIND[task])
            strategy = find_strategy(task, wanted.strategy)
            if strategy.choose and not new:
                return f"Until there is a {KIND[task]}, the queue picks varied images with strong thermal contrast."
            if strategy.need is Need.RIVAL and not old:
                return "Until a second model is deployed there is none to disagree with, and the default picks."
            if strategy.need is Need.CLASS:
                said = outputs_of(db, new, [i for ids in Pool(db, task).at_random(5).values() for i in ids])
                known = [item.id for at, item in enumerate(said.classes) if said.probabilities[:, at].any()]
                if known and classes.today(db, wanted.class_id) not in known:
                    return (
                        "The deployed model has not learnt that class, so the default picks. Label a few of it and "
                        "retrain, or ask for more like an image of it."
                    )
        return ""

    def request(self, task: Task, image_ids: Sequence[int], reason: str, by: str) -> int:
        """Send images to the front, and return how many went. Answered and held-out ones do not."""
        with self._database.write() as db:
            training = {i for i, image in images.by_ids(db, image_ids).items() if image.split == Split.TRAIN}
            waiting = sorted(training.difference(pool.done_among(db, task, image_ids)))
            steering.request(db, task, waiting, reason, by)
        return len(waiting)

    def requested(self, task: Task) -> int:
        with self._store.recalling() as db:
            return len(Pool(db, task).requested(2**40))

    def withdraw_requests(self, task: Task) -> None:
        with self._database.write() as db:
            steering.withdraw_requests(db, task)
