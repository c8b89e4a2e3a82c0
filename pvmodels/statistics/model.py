"""How a model on thermal statistics learns and is asked."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from pvmodels.examples import Example, Floats, FrameLike
from pvmodels.lesson import Lesson
from pvmodels.model import Model
from pvmodels.progress import Point
from pvmodels.regrouping import Meanings
from pvmodels.statistics.features import table_of
from pvmodels.statistics.network import StatisticsNetwork
from pvmodels.statistics.severity import ENOUGH_TO_FIT, errors_of, is_graded

_BATCH = 512
_REGRESSOR_SHARE = 0.3
_REPORT_EVERY_S = 1.0


class StatisticsModel(Model):
    network: StatisticsNetwork

    @property
    def grades(self) -> bool:
        return self.network.regressor.fitted

    def inherit(self, parent: Model, meanings: Meanings) -> None:
        """Take nothing: a fit takes seconds, and always starts afresh."""

    def learn(self, lesson: Lesson) -> None:
        from pvmodels.statistics.estimators import METHODS, Problem  # Only learning needs the libraries.

        network, method = self.network, METHODS[self.network.method]
        statistics, units = table_of(lesson.train)
        network.fit_scaler(statistics, units)
        features = network.features(*self._placed(statistics, units)).cpu().numpy()
        truths = np.array([int(example.truth) for example in lesson.train])
        graded = np.array([is_graded(example) for example in lesson.train])
        severities = np.array([example.severity for example in lesson.train])[graded]
        regress = len(severities) >= ENOUGH_TO_FIT and len(set(severities)) > 1

        seed, fits = lesson.seed % 2**32, []
        if len(self.classes) > 1:
            problem = Problem(features, truths, len(self.classes), lesson.recipe, seed)
            fits.append((network.classifier, problem, 0.0, 1 - _REGRESSOR_SHARE * regress))
        if regress:
            network.usual_severity.fill_(severities.mean())
            problem = Problem(features[graded], severities, 0, lesson.recipe, seed)
            fits.append((network.regressor, problem, 1 - _REGRESSOR_SHARE, 1.0))

        started, reported_s, step = time.monotonic(), 0.0, 0
        watched = np.random.default_rng(seed).permutation(len(truths))[:_BATCH]

        def report(done: float, validation: dict[str, float]) -> float:
            logits = network(*self._placed(statistics[watched], units[watched])).cpu()
            loss = torch.nn.functional.cross_entropy(logits, torch.from_numpy(truths[watched])).item()
            elapsed_s = time.monotonic() - started
            lesson.report(Point(done, elapsed_s, elapsed_s * (1 - done) / done, step, loss, "cpu", validation))
            return elapsed_s

        for head, problem, start, end in fits:
            for stage, estimator in method.fit(problem):
                step, elapsed_s = step + 1, time.monotonic() - started
                done = max(start + (end - start) * stage, elapsed_s / max(lesson.budget_s, 1e-9))
                over = stage >= 1 or done >= end
                if over or elapsed_s - reported_s >= _REPORT_EVERY_S:
                    head.take(method.arrays(estimator))
                    reported_s = report(min(done, end, 0.99), {})
                if over:
                    break
        report(1.0, lesson.validate())

    def logits(self, frames: Sequence[FrameLike]) -> list[Floats]:
        return self._asked(self.network, frames)

    def severities(self, frames: Sequence[FrameLike]) -> Floats:
        """Return each frame's severity from 0 to 2. It is NaN unless the frame is in °C and the model ``grades``."""
        if not self.grades:
            return np.full(len(frames), np.nan, np.float32)
        return np.array(self._asked(self.network.severity, frames), np.float32)

    def figures(self, examples: Sequence[Example]) -> dict[str, Any]:
        if not self.grades:
            return {}
        if not (graded := [example for example in examples if is_graded(example)]):
            return {"severity": {"images": 0, "groups": 0}}
        return {"severity": errors_of(graded, self.severities(graded), float(self.network.usual_severity))}

    def _asked(self, question: Callable[..., torch.Tensor], frames: Sequence[FrameLike]) -> list[Floats]:
        parts = (table_of(frames[start : start + _BATCH]) for start in range(0, len(frames), _BATCH))
        return [row for part in parts for row in question(*self._placed(*part)).cpu().numpy()]

    def _placed(self, *arrays: np.ndarray) -> list[torch.Tensor]:
        return [torch.from_numpy(array).to(self.device) for array in arrays]
