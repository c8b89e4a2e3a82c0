"""A model on thermal statistics in a graph."""

import numpy as np
import torch

from pvmodels.onnx_export.graph import Graph, Value
from pvmodels.onnx_export.preprocessing import has_data, in_order
from pvmodels.preprocessing import UNITS
from pvmodels.statistics.heads import Head, Layers, Trees
from pvmodels.statistics.network import LEAST_VOTE, StatisticsNetwork
from pvmodels.statistics.severity import HIGHEST


def answers_of(network: StatisticsNetwork, frame: Value, unit: Value) -> tuple[Value, Value | None]:
    """Return the logits, and the severity if the network has learnt it."""
    graph = frame.graph
    centre, spread, seen = (_held(graph, table).take(unit) for table in (network.centre, network.spread, network.seen))
    flags = graph.constant(np.eye(len(UNITS))).take(unit)
    features = ((_statistics(frame) - centre) / spread).op("Concat", flags, axis=0)

    logits = graph.constant(np.zeros(network.classes))
    if network.classifier.fitted:
        outputs = _outputs(network.classifier, features)
        logits = ((outputs + LEAST_VOTE).op("Log") if network.method == "forest" else outputs) * seen
    if not network.regressor.fitted:
        return logits, None
    graded = _outputs(network.regressor, features).take(0).clip(0, HIGHEST)
    return logits, graded.where(unit.equals(UNITS.index("celsius")), np.nan)


def _statistics(frame: Value) -> Value:
    ordered, count = in_order(frame)
    values, count = ordered.to(np.float64), count.at_least(1)
    mean = values.reduce("Sum") / count.to(np.float64)
    centred = (frame.to(np.float64) - mean).where(has_data(frame), 0)
    variance = (centred * centred).reduce("Sum") / count.to(np.float64)
    median = (values.take((count - 1) / 2) + values.take(count / 2)) / 2
    six = [values.take(count - 1), mean, median, variance.op("Sqrt"), variance, values.take(0)]
    return frame.graph.op("Concat", *(one.with_axes(0) for one in six), dtype=np.float64, axis=0).to(np.float32)


def _outputs(head: Head, features: Value) -> Value:
    graph = features.graph
    if isinstance(head, Layers):
        features = features.with_axes(0)
        for weight, bias in head.hidden():
            features = (features @ _held(graph, weight) + _held(graph, bias)).op("Relu")
        return (features @ _held(graph, head.weight)).take(0) + _held(graph, head.bias)
    assert isinstance(head, Trees)
    nodes, feature, threshold, left, right, value = (
        _held(graph, table) for table in (head.roots, head.feature, head.threshold, head.left, head.right, head.value)
    )
    for _ in range(int(head.depth)):
        nodes = right.take(nodes).where(features.take(feature.take(nodes)) > threshold.take(nodes), left.take(nodes))
    return value.take(nodes).reshape(-1, len(head.bias)).reduce("Sum", 0) + _held(graph, head.bias)


def _held(graph: Graph, tensor: torch.Tensor) -> Value:
    array = tensor.cpu().numpy()
    return graph.constant(array, array.dtype)
