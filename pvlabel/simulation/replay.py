"""One strategy with one seed: the queue picks, the known answers stand in for the expert, and a job retrains.

It calls the queue's ordering and mixing, the training job, the gate and the scoring. Only the database is left out.
Imports PyTorch.
"""

import json
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import islice
from pathlib import Path

import numpy as np

from pvlabel.files import write_whole
from pvlabel.sampling.candidates import Candidates, Choices, Need, Strategy
from pvlabel.sampling.looks import Look, look_of
from pvlabel.sampling.mixing import mixed
from pvlabel.sampling.ordering import FIRST_CANDIDATES, by_model, without_model
from pvlabel.simulation.setup import ROUNDS, Round, Setup, read_rounds, shuffled
from pvlabel.store.pool import KIND
from pvlabel.training.gate import judge
from pvmodels.bundle import load_bundle
from pvmodels.examples import Example, Floats, Kind, Split
from pvmodels.job import run_job
from pvmodels.job_folder import JobFolder, Order
from pvmodels.metrics import DECIDING
from pvmodels.regrouping import membership
from pvmodels.scores import score
from pvmodels.snapshot import Snapshot, write_snapshot
from pvmodels.uncertainty import margin_uncertainty


class Replay:
    def __init__(self, snapshot: Snapshot, setup: Setup, strategy: Strategy, seed: int, folder: Path) -> None:
        self._setup, self._strategy, self._seed, self._folder = setup, strategy, seed, folder
        self._kind, self._classes = KIND[setup.task], snapshot.classes
        self.examples = shuffled(snapshot, seed)
        self.rounds = read_rounds(folder)

    def until(self, labels: int) -> Iterator[Round]:
        """Go on from the last finished round."""
        while (room := min(labels, len(self.examples)) - len(self._bought())) > 0:
            picks = self.next_picks(min(room, self._setup.batch - len(self._bought()) % self._setup.batch))
            deployed = self._retrain([self.examples[at] for at in self._bought() + picks])
            self.rounds.append(self._measured(picks, deployed))
            write_whole(self._folder / ROUNDS, json.dumps([asdict(found) for found in self.rounds]).encode())
            for bundle in set(self._folder.glob("model-*")).difference(self._bundles()[-2:]):
                shutil.rmtree(bundle)
            yield self.rounds[-1]

    def next_picks(self, count: int) -> list[int]:
        bought = set(self._bought())
        lines = {s: [at for at, e in enumerate(self.examples) if e.split is s and at not in bought] for s in Split}
        if waiting := lines[Split.TRAIN]:
            first = [waiting[row] for row, _ in islice(self._ordered([self.examples[at] for at in waiting]), count)]
            lines[Split.TRAIN] = list(dict.fromkeys(first + waiting))
        return mixed(lines, count, len(bought))

    def _bought(self) -> list[int]:
        return [at for found in self.rounds for at in found.picks]

    def _bundles(self) -> list[Path]:
        return [self._folder / f"model-{number}" for number, found in enumerate(self.rounds) if found.deployed]

    def _ordered(self, waiting: Sequence[Example]) -> Choices:
        def looks(rows: Sequence[int]) -> list[Look]:
            return [look_of(waiting[row].pixels, waiting[row].group) for row in rows]

        if self._strategy.choose is None:
            return iter(())
        if self._bundles():
            return by_model(self._setup.task, self._strategy, self._candidates(waiting), looks)
        first = waiting[:FIRST_CANDIDATES]
        contrast = np.array([np.nanmax(example.pixels) - np.nanmean(example.pixels) for example in first])
        return without_model(contrast, np.array([example.unit for example in first]), looks)

    def _candidates(self, waiting: Sequence[Example]) -> Candidates:
        *older, bundle = self._bundles()
        if self._kind is Kind.SEGMENTER:
            doubts = np.array([found.values[0] for found in score(load_bundle(bundle), waiting)])
            nothing = np.zeros((len(waiting), 0), np.float32)
            return Candidates(doubts, [], nothing, nothing, np.zeros(0))
        known = [example for at in self._bought() if (example := self.examples[at]).split is Split.TRAIN]
        probabilities, embeddings = self._outputs(bundle, waiting)
        return Candidates(
            margin_uncertainty(probabilities.T),
            self._classes,
            probabilities,
            embeddings,
            np.bincount([int(example.truth) for example in known], minlength=len(self._classes)),
            seed=len(self._bought()),
            labelled=self._outputs(bundle, known)[1] if self._strategy.need is Need.LABELLED else None,
            rival=self._outputs(older[-1], waiting)[0] if self._strategy.need is Need.RIVAL and older else None,
        )

    def _outputs(self, bundle: Path, frames: Sequence[Example]) -> tuple[Floats, Floats]:
        scores = score(model := load_bundle(bundle), frames)
        members = membership(model.classes, self._classes, {name: name for name in self._classes})
        return np.stack([found.values for found in scores]) @ members.T, np.array([found.embedding for found in scores])

    def _retrain(self, known: Sequence[Example]) -> bool:
        """Train from the deployed model, and return whether the gate deploys the new one."""
        if len({int(example.truth.max()) for example in known if example.split is Split.TRAIN} | self._sure) < 2:
            return False
        job, home = JobFolder(self._folder / "job"), self._folder / f"model-{len(self.rounds)}"
        for leftover in (job.path, home):
            shutil.rmtree(leftover, ignore_errors=True)
        write_snapshot(job.snapshot, self._kind, self._classes, known)
        job.write_order(Order(self._setup.recipe, self._setup.budget_s, self._seed + len(known), self._setup.steps))
        old = None
        if bundles := self._bundles():
            shutil.copytree(bundles[-1], job.parent_bundle)
            old = load_bundle(bundles[-1]).tally([e for e in known if e.split is Split.VALIDATION], self._classes)
        run_job(job.path)
        if deploy := judge(self._kind, job.read_tally(Split.VALIDATION), old, None).deploy:
            job.bundle.rename(home)
        shutil.rmtree(job.path, ignore_errors=True)
        return deploy

    @property
    def _sure(self) -> set[int]:
        """The classes that a training set has whatever is picked: a mask's background."""
        return {0} if self._kind is Kind.SEGMENTER else set()

    def _measured(self, picks: list[int], deployed: bool) -> Round:
        """Measure on all of a held-out split's answers, of which the loop itself has seen only those that it bought."""
        metrics = self.rounds[-1].metrics if self.rounds else {}
        if deployed:
            model = load_bundle(self._folder / f"model-{len(self.rounds)}")
            held_out = [example for example in self.examples if example.split is self._setup.measured_on]
            with model.quickly():
                counts = model.tally(held_out, self._classes).total
            values = {name: float(metric(counts)) for name, metric in DECIDING[self._kind].items()}
            metrics = {name: value for name, value in values.items() if np.isfinite(value)}
        bought = self._bought() + picks
        found = np.bincount([int(self.examples[at].truth.max()) for at in bought], minlength=len(self._classes))
        return Round(len(bought), picks, deployed, metrics, dict(zip(self._classes, found.tolist(), strict=True)))
