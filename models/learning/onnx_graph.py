"""Builds the small ONNX graphs that controllers are. The library loads only when one is built."""

from typing import Any

import numpy as np


class Graph:
    def __init__(self) -> None:
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def constant(self, name: str, values: np.ndarray | float) -> str:
        from onnx import numpy_helper

        self._constants.append(numpy_helper.from_array(np.asarray(values, np.float32), name))
        return name

    def apply(self, operator: str, *inputs: str, name: str = "", **attributes: int) -> str:
        from onnx import helper

        name = name or f"value{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, inputs, [name], **attributes))  # type: ignore[arg-type]
        return name

    def network(self, value: str, layers: list[tuple[np.ndarray, np.ndarray]]) -> str:
        """Apply layers of a matrix and a bias each, with ReLU between them."""
        for layer, (matrix, bias) in enumerate(layers):
            value = self.apply("Relu", value) if layer else value
            value = self.apply("MatMul", value, self.constant(f"matrix{layer}", matrix))
            value = self.apply("Add", value, self.constant(f"bias{layer}", bias))
        return value

    def within(self, value: str, limits: np.ndarray, name: str) -> str:
        value = self.apply("Max", value, self.constant("least_target", limits[0]))
        return self.apply("Min", value, self.constant("most_target", limits[1]), name=name)

    def file(self, inputs: dict[str, int], outputs: dict[str, int], notes: dict[str, str]) -> bytes:
        """Return the file, given each port's name and width, and the notes for its metadata."""
        import onnx
        from onnx import helper

        ports = (
            [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, ["n", width]) for name, width in own.items()]
            for own in (inputs, outputs)
        )
        model = helper.make_model(
            helper.make_graph(self._nodes, "controller", next(ports), next(ports), self._constants),
            producer_name="Motor Babble",
            opset_imports=[helper.make_opsetid("", 13)],
            ir_version=7,
        )
        helper.set_model_props(model, notes)
        return model.SerializeToString()
