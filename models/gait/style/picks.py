"""A pick is a coactivation with the artist's controls. A mix is what some picks ask of one stride."""

from dataclasses import dataclass

import numpy as np

from ....sim.errors import InputError
from ....sim.motion.goal import ALTERNATING, SYMMETRIC
from ....sim.motion.waves import ORDERS

STRONGEST = 2.0
LEAN_SIZE = 1.2  # How far a Lean of 1 holds the body, as a Strength.


@dataclass(frozen=True)
class Pick:
    index: int  # Of the coactivation, from 0.
    strength: float = 1.0  # 0 to STRONGEST
    timing: float = 0.0  # The phase of the stride at which it is furthest out, 0 to 1.
    lean: float = 0.0  # -1 to 1

    def check(self) -> None:
        ranges = {"strength": (0, STRONGEST), "timing": (0, 1), "lean": (-1, 1)}
        for name, (least, most) in ranges.items():
            if not least <= (value := getattr(self, name)) <= most:
                raise InputError(f"Pick {self.index + 1} has a {name} of {value:g}. Give it {least} to {most:g}.")

    def amplitude(self, order: int) -> complex:
        """Return the strength and the timing as the cosine's and the sine's share, for this many beats a stride."""
        return complex(self.strength * np.exp(2j * np.pi * order * self.timing))

    @classmethod
    def of_amplitude(cls, index: int, amplitude: complex, order: int) -> "Pick":
        timing = round(float(np.angle(amplitude)) / (2 * np.pi) % 1 / order, 2) % 1
        return cls(index, round(min(abs(complex(amplitude)), STRONGEST), 2), timing)

    def wave(self, order: int) -> np.ndarray:
        """Return its excitation as a wave (terms,), in strengths."""
        amplitude = self.amplitude(order)
        wave = np.zeros(len(ORDERS))
        wave[0] = LEAN_SIZE * self.lean
        wave[order == ORDERS] = amplitude.real, amplitude.imag
        return wave


@dataclass(frozen=True)
class PickMix:
    picks: tuple[Pick, ...]
    body: np.ndarray  # (picks, terms, dof) rad that each asks of the joints above the legs
    legs: np.ndarray  # (picks, terms, dof) rad that each asks of the legs, beyond what plain steps do
    in_legs: tuple[bool, ...]  # For each pick, whether it mainly moves the legs.
    vigour: float  # Of the gait's natural stride. A stride with less moves less.

    def fits(self, dof: int) -> bool:
        shape = (len(self.picks), len(ORDERS), dof)
        return self.body.shape == self.legs.shape == shape and len(self.in_legs) == len(self.picks)


def orders_of(symmetries: np.ndarray, symmetry: int) -> np.ndarray:
    """Return each coactivation's beats in a stride: where the feet take turns, a symmetric one goes with each step."""
    return 1 + ((symmetries == SYMMETRIC) & (symmetry == ALTERNATING))


def amplitudes_in(wave: np.ndarray, order: int) -> np.ndarray:
    """Return one harmonic of a wave (terms, ...) as complex amplitudes."""
    cosine, sine = wave[order == ORDERS]
    return cosine + 1j * sine
