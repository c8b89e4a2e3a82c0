"""A PyTorch network in a graph, asked as its ``Model`` asks it: padded, in tiles, over flips."""

import logging
import warnings
from copy import deepcopy

import numpy as np
import onnx
import torch

from pvmodels.errors import ModelError
from pvmodels.inference import FLIPS
from pvmodels.model import Model
from pvmodels.onnx_export.graph import OPSET, Value
from pvmodels.onnx_export.pooling import free_pooling_of_size
from pvmodels.segmenters.segmenter import STRIDE_PX
from pvmodels.segmenters.tiles import FADE_IN, OVERLAP_PX, TILE_PX

_TRACED_SIZE = (96, 128)


def classified(model: Model, channels: Value) -> Value:
    """Return a logit for each class."""
    flips = FLIPS if model.card.flips else FLIPS[:1]
    network = _converted(model, len(flips), model.card.preprocessing.size)
    views = _joined([_flipped(channels.with_axes(0), flip) for flip in flips])
    return channels.graph.call(network, views).reduce("Mean", 0)


def segmented(model: Model, channels: Value) -> Value:
    """Return logits as classes by rows by columns."""
    graph, flips = channels.graph, FLIPS if model.card.flips else FLIPS[:1]
    network = _converted(model, len(flips), None)
    own = [channels.side(1), channels.side(2)]
    padded = [(side + (STRIDE_PX - 1)) / STRIDE_PX * STRIDE_PX for side in own]
    apart = TILE_PX - OVERLAP_PX
    tiles = [((side - OVERLAP_PX).at_least(1) + (apart - 1)) / apart for side in padded]
    fade_in = graph.constant(np.append(FADE_IN, 1))

    def add_tile(number: Value, logits: Value) -> Value:
        starts = [number / tiles[1] * apart, number % tiles[1] * apart]
        ends = [(start + TILE_PX).at_most(side) for start, side in zip(starts, padded, strict=True)]
        tile, weights = channels.with_axes(0), graph.constant(1)
        for axis, (start, end) in enumerate(zip(starts, ends, strict=True)):
            at = (end - start).range()
            tile = tile.take((at + start).at_most(own[axis] - 1), axis + 2)  # Padding repeats the edge.
            rising = fade_in.take(at.at_most(OVERLAP_PX)).where(start > 0, 1)
            falling = (1 - fade_in.take((at - apart).at_least(0))).where(end < padded[axis], 1)
            weights = weights * (rising * falling).with_axes(1 - axis)
        views = graph.call(network, _joined([_flipped(tile, flip) for flip in flips]))
        answer = _joined([_flipped(views.take([at]), flip) for at, flip in enumerate(flips)]).reduce("Mean", 0)
        around = graph.vector(0, *starts, 0, padded[0] - ends[0], padded[1] - ends[1])
        return logits + (answer * weights).op("Pad", around)

    empty = graph.constant(0).op("Expand", graph.vector(len(model.classes), *padded))
    return graph.loop(tiles[0] * tiles[1], empty, add_tile).op("Slice", [0, 0], graph.vector(*own), [1, 2])


def _flipped(images: Value, axes: tuple[int, ...]) -> Value:
    count = len(axes)
    return images.op("Slice", [-1] * count, [np.iinfo(np.int64).min] * count, axes, [-1] * count) if axes else images


def _joined(batches: list[Value]) -> Value:
    return batches[0].op("Concat", *batches[1:], axis=0)


def _converted(model: Model, batch: int, size: list[int] | None) -> onnx.GraphProto:
    """Return the network alone, for images of this size or of any."""
    network = deepcopy(model.network).cpu().to(memory_format=torch.contiguous_format).eval()
    free_pooling_of_size(network)
    images = torch.zeros(batch, len(model.card.preprocessing.mean), *(size or _TRACED_SIZE))
    sides = None if size else [{2: torch.export.Dim.DYNAMIC, 3: torch.export.Dim.DYNAMIC}]
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            program = torch.onnx.export(
                network, (images,), dynamo=True, dynamic_shapes=sides, opset_version=OPSET, verbose=False
            )
    except torch.onnx.OnnxExporterError as error:
        cause = str(error.__cause__ or error).strip().partition("\n")[0]
        raise ModelError(
            f"PyTorch cannot write this network as ONNX{'' if size else ' for frames of any size'} ({cause}). "
            "Export a model of another recipe, or use `pvlabel predict`."
        ) from error
    assert program is not None
    graph = program.model_proto.graph
    for node in graph.node:
        del node.metadata_props[:]  # Stack traces, with this computer's paths.
    return graph
