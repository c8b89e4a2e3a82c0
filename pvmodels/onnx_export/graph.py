"""Writing an ONNX graph as arithmetic on its values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import onnx
from numpy.typing import DTypeLike
from onnx import helper, numpy_helper

OPSET = 18
_IR_VERSION = 10

Shape = Sequence[int | str]


@dataclass(frozen=True, eq=False)
class Value:
    """A tensor in a graph. A number that meets one takes its type, and integers divide by truncation."""

    graph: "Graph"
    name: str
    dtype: np.dtype[Any]

    def op(self, kind: str, *others: Any, dtype: DTypeLike | None = None, **attributes: Any) -> "Value":
        """Apply an operator with this as its first input. The result has the same type unless told."""
        return self.graph.op(kind, self, *others, dtype=self.dtype if dtype is None else dtype, **attributes)

    def _like(self, other: Any) -> "Value":
        return other if isinstance(other, Value) else self.graph.constant(other, self.dtype)

    def __add__(self, other: Any) -> "Value":
        return self.op("Add", self._like(other))

    def __sub__(self, other: Any) -> "Value":
        return self.op("Sub", self._like(other))

    def __rsub__(self, other: Any) -> "Value":
        return self._like(other) - self

    def __mul__(self, other: Any) -> "Value":
        return self.op("Mul", self._like(other))

    def __truediv__(self, other: Any) -> "Value":
        return self.op("Div", self._like(other))

    def __rtruediv__(self, other: Any) -> "Value":
        return self._like(other) / self

    def __mod__(self, other: Any) -> "Value":
        return self.op("Mod", self._like(other))

    def __matmul__(self, other: Any) -> "Value":
        return self.op("MatMul", self._like(other))

    def __lt__(self, other: Any) -> "Value":
        return self.op("Less", self._like(other), dtype=bool)

    def __gt__(self, other: Any) -> "Value":
        return self.op("Greater", self._like(other), dtype=bool)

    def inverse(self) -> "Value":
        """Return 1 / x. Written so, ONNX Runtime would fuse it with a product, and round differently."""
        return 2 / (self * 2)

    def equals(self, other: Any) -> "Value":
        return self.op("Equal", self._like(other), dtype=bool)

    def at_least(self, other: Any) -> "Value":
        return self.op("Max", self._like(other))

    def at_most(self, other: Any) -> "Value":
        return self.op("Min", self._like(other))

    def clip(self, low: Any, high: Any) -> "Value":
        return self.at_least(low).at_most(high)

    def where(self, condition: "Value", otherwise: Any) -> "Value":
        return condition.op("Where", self, self._like(otherwise), dtype=self.dtype)

    def to(self, dtype: DTypeLike) -> "Value":
        return self.op("Cast", dtype=dtype, to=helper.np_dtype_to_tensor_dtype(np.dtype(dtype)))

    def take(self, indices: Any, axis: int = 0) -> "Value":
        return self.op("Gather", indices, axis=axis)

    def reduce(self, how: str, *axes: int, keep: bool = False) -> "Value":
        """Take the ``Sum``, ``Mean``, ``Min`` or ``Max`` along these axes, or along all."""
        return self.op(f"Reduce{how}", *([list(axes)] if axes else []), keepdims=int(keep))

    def side(self, axis: int) -> "Value":
        return self.op("Shape", dtype=np.int64).take(axis)

    def reshape(self, *sides: "int | Value") -> "Value":
        return self.op("Reshape", self.graph.vector(*sides))

    def with_axes(self, *axes: int) -> "Value":
        return self.op("Unsqueeze", list(axes))

    def range(self) -> "Value":
        """Return 0, 1 and so on, up to but without this number."""
        return self._like(0).op("Range", self, self._like(1))


class Graph:
    def __init__(self) -> None:
        self._numbers = count()
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []
        self._inputs: list[onnx.ValueInfoProto] = []
        self._outputs: list[onnx.ValueInfoProto] = []

    def input(self, name: str, dtype: DTypeLike, shape: Shape) -> Value:
        self._inputs.append(_described(name, dtype, shape))
        return Value(self, name, np.dtype(dtype))

    def output(self, name: str, value: Value, shape: Shape) -> None:
        self._nodes.append(helper.make_node("Identity", [value.name], [name]))
        self._outputs.append(_described(name, value.dtype, shape))

    def constant(self, array: Any, dtype: DTypeLike = np.float32) -> Value:
        value = self._new(dtype)
        self._constants.append(numpy_helper.from_array(np.asarray(array, dtype), value.name))
        return value

    def vector(self, *numbers: int | Value) -> Value:
        return self.op("Concat", *(self._index(number).with_axes(0) for number in numbers), dtype=np.int64, axis=0)

    def op(self, kind: str, *inputs: Any, dtype: DTypeLike, **attributes: Any) -> Value:
        """Add a node, and return its first output. Inputs that are not values are indices, axes or sizes."""
        outputs = [self._new(dtype) for _ in range(2 if kind == "TopK" else 1)]
        names = [self._index(item).name for item in inputs]
        self._nodes.append(helper.make_node(kind, names, [output.name for output in outputs], **attributes))
        return outputs[0]

    def call(self, other: onnx.GraphProto, argument: Value) -> Value:
        """Take in a graph of one input and one output, and return that output."""
        self._nodes += [helper.make_node("Identity", [argument.name], [other.input[0].name]), *other.node]
        self._constants += other.initializer
        return Value(self, other.output[0].name, argument.dtype)

    def loop(self, times: Value, state: Value, step: Callable[[Value, Value], Value]) -> Value:
        """Replace the state by ``step(turn, state)`` so many times."""
        outer, self._nodes = self._nodes, []
        turn, going, before = self._new(np.int64), self._new(bool), self._new(state.dtype)
        inputs = [_described(one.name, one.dtype, []) for one in (turn, going)]
        inputs.append(_described(before.name, before.dtype, None))
        outputs = [_described(one.name, one.dtype, None) for one in (going.op("Identity"), step(turn, before))]
        body, self._nodes = helper.make_graph(self._nodes, "step", inputs, outputs), outer
        return times.op("Loop", self.constant(True, bool), state, dtype=state.dtype, body=body)

    def finished(self, metadata: Mapping[str, str]) -> onnx.ModelProto:
        graph = helper.make_graph(self._nodes, "pvlabel", self._inputs, self._outputs, self._constants)
        opsets = [helper.make_opsetid("", OPSET)]
        model = helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION, producer_name="pvlabel")
        helper.set_model_props(model, dict(metadata))
        return model

    def _index(self, item: Any) -> Value:
        return item if isinstance(item, Value) else self.constant(item, np.int64)

    def _new(self, dtype: DTypeLike) -> Value:
        return Value(self, f"pvlabel/{next(self._numbers)}", np.dtype(dtype))


def _described(name: str, dtype: DTypeLike, shape: Shape | None) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), shape)
