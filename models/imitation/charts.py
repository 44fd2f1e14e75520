"""The charts of a clip. They are drawn on Matplotlib axes."""

from typing import Any

import numpy as np

from ...sim.units import Scale
from .analysis import ClipAnalysis, reconstruction_errors


def draw_reconstruction(axes: Any, analysis: ClipAnalysis) -> None:
    for errors, label in zip(reconstruction_errors(analysis.clip.angles), ("mean", "root mean square"), strict=True):
        axes.plot(1 + np.arange(len(errors)), errors, marker=".", label=label)
    axes.set(title="How near the clip few coactivations come", xlabel="Coactivations kept", ylim=(0, None))
    axes.set_ylabel("Error of a joint angle (degrees)")
    axes.locator_params(axis="x", integer=True)
    axes.legend()


def draw_excitations(axes: Any, analysis: ClipAnalysis, scale: Scale) -> None:
    clip = analysis.clip
    amounts = analysis.babbling.coactivations.excitations(clip.angles - clip.angles.mean(0))
    for index, amount in enumerate(amounts.T[: min(analysis.dims, 5)]):
        axes.plot(np.linspace(0, scale.real_time(clip.duration), len(amount)), amount, label=str(index + 1))
    axes.set(title="The clip's leading coactivations", xlabel="Seconds", ylabel="Excitation")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
