"""A trained policy as one ONNX file, normalisation, feed-forward and basis included.

Inputs: `state` (n, size) and `correction` (n, count), which is zero at first and then the last `next_correction`.
Outputs: `targets` (n, dof), the joint angles to drive towards, and `next_correction`. A policy that selects its own
coactivations also gives `chosen` (n, count), 1 for those that acted.

The libraries load only when a controller is run, which Blender's own process never does.
"""

import copy
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from ...sim.errors import InputError
from ...sim.observers.columns import CLOCK
from .feed_forward import FeedForward
from .onnx_graph import Graph
from .policy import INPUT_LIMIT, SMOOTHING, Policy

OPERATORS = {"Add", "Clip", "Concat", "Cos", "Exp", "Hardmax", "MatMul", "Max", "Min", "Mul", "Relu", "Sub", "Tanh"}
FOREIGN = "The stored controller is damaged, or is not this gait's own. Train the gait again."
PORTS = ["state", "correction", "targets", "next_correction"]
MEMORYLESS = (["state", "targets"], ["state", "action"])  # The ports of the other kinds of controller.


def _feed_forward(graph: Graph, feed_forward: FeedForward, size: int) -> str:
    """Add what the feed-forward makes of a state of that size, and return the name of its targets."""
    apply, constant = graph.apply, graph.constant
    standing = constant("standing", feed_forward.standing)
    signals, terms, dof = feed_forward.wave.shape
    if not signals:
        return standing
    each_signal = apply(
        "MatMul", "state", constant("cues", np.repeat(np.eye(size)[:, feed_forward.signals], terms, axis=1))
    )
    each_term = apply("MatMul", "state", constant("clock", np.tile(np.eye(size)[:, CLOCK], signals)))
    value = apply(
        "MatMul", apply("Mul", each_signal, each_term), constant("sketch", feed_forward.wave.reshape(-1, dof))
    )
    return apply("Add", value, standing)


def export(policy: Policy, weights: np.ndarray, notes: dict[str, str]) -> bytes:
    """Return the ONNX file, with the notes as its metadata."""
    graph = Graph()
    apply, constant = graph.apply, graph.constant
    value = apply("Sub", apply("Concat", "state", "correction", axis=1), constant("centre", policy.centre))
    value = apply("Mul", value, constant("scale", policy.scale))
    value = apply("Clip", value, constant("least_input", -INPUT_LIMIT), constant("most_input", INPUT_LIMIT))
    value = graph.network(value, policy.actor.layers(weights))
    count, dof = policy.basis.shape
    if policy.heads:
        columns = np.split(np.eye(count * (1 + policy.heads)), 1 + policy.heads, axis=1)
        value, *logits = (apply("MatMul", value, constant(f"head{n}", own)) for n, own in enumerate(columns))
        value = apply("Mul", value, apply("Max", *(apply("Hardmax", own, axis=1) for own in logits), name="chosen"))
    value = apply("Mul", apply("Sub", value, "correction"), constant("smoothing", SMOOTHING))
    correction = apply("Add", "correction", value, name="next_correction")

    size = len(policy.centre) - count
    value = apply(
        "Add",
        _feed_forward(graph, policy.feed_forward, size),
        apply("MatMul", correction, constant("basis", policy.basis)),
    )
    graph.within(value, policy.limits, "targets")
    outputs = {"targets": dof, correction: count} | ({"chosen": count} if policy.heads else {})
    return graph.file({"state": size, "correction": count}, outputs, notes)


def _parse(data: bytes) -> Any:
    """Return the model, if it is of the kind that `export` writes. Such a model can name no file to read."""
    import onnx
    from onnx import numpy_helper

    refusal = InputError(FOREIGN)
    try:
        model = onnx.load_model_from_string(data)
    except Exception as error:  # protobuf's own error class depends on its back end.
        raise refusal from error
    graph = model.graph
    if (
        [value.name for value in (*graph.input, *graph.output)] not in (PORTS, [*PORTS, "chosen"], *MEMORYLESS)
        or any(node.op_type not in OPERATORS or node.domain for node in graph.node)
        or any(attribute.type != attribute.INT for node in graph.node for attribute in node.attribute)
        or any(tensor.data_location != tensor.DEFAULT or tensor.external_data for tensor in graph.initializer)
        or graph.sparse_initializer
        or model.functions
    ):
        raise refusal
    try:
        onnx.checker.check_model(model, full_check=True)
        sound = all(np.isfinite(numpy_helper.to_array(tensor)).all() for tensor in graph.initializer)
    except (onnx.checker.ValidationError, onnx.shape_inference.InferenceError, ValueError, TypeError) as error:
        raise refusal from error
    if not sound or any(len(value.type.tensor_type.shape.dim) != 2 for value in graph.input):
        raise refusal
    return model


def weights_of(data: bytes) -> np.ndarray:
    """Return the network's flat weights, to go on training from."""
    from onnx import numpy_helper

    tensors = [t for t in _parse(data).graph.initializer if t.name.startswith(("matrix", "bias"))]
    return np.concatenate([numpy_helper.to_array(tensor).ravel() for tensor in tensors])


class OnnxPolicy:
    """Runs an exported policy from its first step. `notice` says so if numpy had to stand in for onnxruntime."""

    def __init__(self, data: bytes, copies: int = 1) -> None:
        model = _parse(data)
        widths = [port.type.tensor_type.shape.dim[1].dim_value for port in model.graph.input[1:]]
        self.correction = np.zeros((copies, sum(widths)), np.float32)
        self.notice = ""
        self.choices: list[np.ndarray] = []  # `chosen` at each step so far
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # Or it reports to Microsoft as it loads.
        try:
            import onnxruntime
        except (ImportError, OSError) as error:
            from onnx.reference import ReferenceEvaluator

            self._run: Callable[..., Any] = ReferenceEvaluator(model).run
            self.notice = f"onnxruntime did not load ({error}), so the same weights ran in numpy."
        else:
            onnxruntime.disable_telemetry_events()  # For Windows, where older versions heed only this.
            options = onnxruntime.SessionOptions()
            options.intra_op_num_threads = 1
            try:
                self._run = onnxruntime.InferenceSession(data, options, providers=["CPUExecutionProvider"]).run
            except Exception as error:
                raise InputError(FOREIGN) from error

    def __deepcopy__(self, memo: dict) -> "OnnxPolicy":
        """The copy shares the session, which remembers nothing."""
        twin = copy.copy(self)
        twin.correction = self.correction.copy()
        twin.choices = list(self.choices)
        return twin

    @property
    def usage(self) -> tuple[float, ...]:
        """The share of the steps so far in which each candidate was chosen, if it chooses."""
        return tuple(np.vstack(self.choices).mean(0).tolist()) if self.choices else ()

    def __call__(self, state: np.ndarray) -> np.ndarray:
        """Return the joint targets (copies, dof) for the next state (copies, size)."""
        try:
            if not self.correction.size:
                return np.asarray(self._run(None, {"state": state})[0], float)
            targets, self.correction, *chosen = self._run(None, {"state": state, "correction": self.correction})
        except Exception as error:  # It is another body's. onnxruntime's errors have no base of their own.
            raise InputError(FOREIGN) from error
        self.choices += chosen
        return np.asarray(targets, float)
