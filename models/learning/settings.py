"""How a gait is learned. The defaults are ours; PAPER is the method as it was published."""

from dataclasses import dataclass, field

from ...sim.errors import InputError
from ...sim.tasks.paper_rules import ENDINGS, EpisodeRules

ACTION_SPACES = ("all", "picks", "joints")


@dataclass(frozen=True)
class TrainingSettings:
    planned: bool = True  # The network corrects a planned feed-forward. If not, it makes the whole movement.
    action_space: str = "all"  # What the network drives: the leading coactivations, the picks, or each joint alone.
    corrections: int = 0  # How many count as leading; 0 for all.
    hidden: tuple[int, ...] = (128, 128)
    mirrored: bool = True
    rules: EpisodeRules = field(default_factory=EpisodeRules)
    heads: int = 0  # Above 0, the policy chooses up to this many coactivations itself.
    candidates: int = 0  # How many at the top of the list it chooses from.

    @property
    def timed(self) -> bool:
        """Whether there is a planned stride to keep to. The paper has none, and no clock in its state."""
        return self.planned or not self.rules.paper_reward

    def check(self, dof: int) -> None:
        if self.heads and not 1 <= self.candidates <= dof:
            raise InputError(f"There are {dof} coactivations, not {self.candidates}. Choose from the top 1 to {dof}.")
        if self.heads > self.candidates:
            raise InputError(
                f"It cannot choose {self.heads} of the top {self.candidates} coactivations. "
                f"Let it choose 1 to {self.candidates}, or from more."
            )
        if self.heads and self.action_space == "joints":
            raise InputError("Independent joints leave no coactivations to choose. Let it drive 'all' or 'picks'.")


# Ending on flight is left out: the paper uses it only for walking and slithering.
# Its network of 1024 and 512 would take most of two cores' time.
PAPER = TrainingSettings(False, "picks", mirrored=False, rules=EpisodeRules(True, endings=ENDINGS[:3]))

PAPER_BABBLE_STRENGTH = 0.15  # At that, a leg can only just bear its share of the weight.
