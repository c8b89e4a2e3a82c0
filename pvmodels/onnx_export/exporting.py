"""Putting the graph together, and checking it."""

import json
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from pvmodels.errors import ModelError
from pvmodels.examples import Kind
from pvmodels.model import Model
from pvmodels.onnx_export import Export, networks, statistics
from pvmodels.onnx_export.checking import TOLERANCE, largest_difference
from pvmodels.onnx_export.graph import Graph, Value
from pvmodels.onnx_export.preprocessing import channels_of
from pvmodels.preprocessing import UNITS
from pvmodels.regrouping import Meanings, membership
from pvmodels.statistics.model import StatisticsModel

_MOST_BYTES = 2_000_000_000


def export(model: Model, meanings: Meanings | None = None, about: Mapping[str, str] | None = None) -> Export:
    """Return the model as an ONNX file that was seen to answer as the model does.

    With ``meanings``, classes take today's names, merged ones add up and dropped ones are left out.
    ``about`` joins the metadata.
    """
    card = model.card
    meanings = {name: name for name in model.classes} if meanings is None else meanings
    classes = list(dict.fromkeys(meanings[name] for name in model.classes if name in meanings))
    if not classes:
        raise ModelError("This model knows only classes that are retired. Retrain it, and export the new version.")
    if sum(tensor.nbytes for tensor in model.network.state_dict().values()) > _MOST_BYTES:
        raise ModelError("This model is larger than the 2 GB that one ONNX file holds. Export a smaller one.")
    members = membership(model.classes, classes, meanings)

    graph = Graph()
    frame, unit = graph.input("frame", np.float32, ["height", "width"]), graph.input("unit", np.int64, [])
    logits, severity = _answers(model, frame, unit)
    probabilities = (logits / card.temperature).op("Softmax", axis=0)
    if classes != model.classes:
        probabilities = graph.constant(members).op("Einsum", probabilities, equation="nk,k...->n...")
    sides = ["height", "width"] if card.kind is Kind.SEGMENTER else []
    graph.output("probabilities", probabilities, [len(classes), *sides])
    if severity is not None:
        graph.output("severity", severity, [])

    facts = asdict(card) | {"classes": classes, "units": UNITS, **(about or {})}
    finished = graph.finished({key: fact if isinstance(fact, str) else json.dumps(fact) for key, fact in facts.items()})
    data = finished.SerializeToString()
    if not (difference := largest_difference(data, model, members)) <= TOLERANCE:
        raise ModelError(
            f"As ONNX, this model's answers differ from its own by {difference:.2g}, so it was not exported. "
            "Export one of another recipe, or use `pvlabel predict`."
        )
    return Export(data, classes, [output.name for output in finished.graph.output], difference)


def _answers(model: Model, frame: Value, unit: Value) -> tuple[Value, Value | None]:
    if isinstance(model, StatisticsModel):
        return statistics.answers_of(model.network, frame, unit)
    ask = networks.segmented if model.card.kind is Kind.SEGMENTER else networks.classified
    return ask(model, channels_of(model.card.preprocessing, frame, unit)), None
