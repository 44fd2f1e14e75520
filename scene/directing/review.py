"""Says in plain words how a take went, with every miss in centimetres, degrees and frames."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...models.actions.table import ACTIONS, final_step
from ...models.shots.marks import MOST_LATE, MOST_TURN_MISS, Misses, misses_of
from ...models.strokes.result import MOST_STRAY, Stroke, way_of
from ...sim.body.creature import Creature
from ...sim.shot import Shot, Take, Trail, body_length
from .stage import Stage

RECOVERY = 3  # s. A fall within this long of a push is put down to it.
TRAIL_STEPS = 3  # Between the points that are kept of a track.
UNSTEERED_STRAY = 0.5  # Of `body_length`, for a tracker, which only aims at its path.


@dataclass
class Review:
    stage: Stage
    lines: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    trail: Trail | None = None

    def say(self, sentence: str, is_fault: bool = False) -> None:
        (self.faults if is_fault else self.lines).append(sentence)

    def frame(self, step: int) -> str:
        return f"frame {self.stage.frame_of(step):.0f}"

    def centimetres(self, length: float, figure: str = "") -> str:
        if figure:
            self.figures[figure] = round(100 * self.stage.scale.real_length(length), 1)
        return self.stage.scale.in_words(length)


def _ending(review: Review, shot: Shot, take: Take, misses: Misses) -> None:
    for push in shot.pushes:
        if take.fell_at is None or take.fell_at >= push.step:
            toppled = take.fell_at is not None and take.fell_at < push.step + RECOVERY * review.stage.rate
            review.say(
                f"It {'is knocked over by' if toppled else 'recovers from'} the push at {review.frame(push.step)}."
            )
    if take.fell_at is not None:
        place = review.stage.describe(take.motion.positions[min(take.fell_at, len(take.motion.positions) - 1), 0])
        review.say(f"It falls at {review.frame(take.fell_at)}, at {place}.", True)
    elif misses.stopped_at is not None and misses.from_the_end is not None:
        gap = review.centimetres(misses.from_the_end, "from_the_end_cm")
        is_off = misses.from_the_end > misses.most_end_miss
        review.say(
            f"It arrives at {review.frame(misses.stopped_at)}, and stands {gap} from the end of the path.", is_off
        )
    elif take.arrived_at is not None:
        review.say(f"It arrives at {review.frame(take.arrived_at)}.")
    elif shot.keeps_to_a_path:
        review.say("It has not reached the end of the path.", bool(shot.least_steps) and final_step(shot) is None)


def _marks(review: Review, misses: Misses) -> None:
    stage = review.stage
    if misses.strayed is not None:
        gap = review.centimetres(misses.strayed, "from_the_path_cm")
        is_off = misses.strayed > misses.most_stray
        review.say(f"It strays {gap} from the path." if is_off else f"It keeps within {gap} of the path.", is_off)
    for stop, miss in misses.from_places.items():
        distance = float(np.linalg.norm(miss))
        gap = review.centimetres(distance, "from_the_place_cm")
        review.say(f"At {review.frame(stop.step)} it stands {gap} from its place.", distance > misses.most_end_miss)
    for mark, steps in misses.late.items():
        late = round(float(stage.frame_of(mark + steps) - stage.frame_of(mark)))
        review.figures["frames_late"] = max(review.figures.get("frames_late", 0), late, key=abs)
        when = f"{abs(late)} frame{'s' * (abs(late) > 1)} {'after' if late > 0 else 'before'}" if late else "on"
        review.say(f"It stops {when} {review.frame(mark)}.", abs(late) > MOST_LATE)
    if misses.turn is not None:
        degrees = review.figures["turned_too_far_degrees"] = round(np.degrees(misses.turn))
        amount = f"{abs(degrees)} degree{'s' * (abs(degrees) > 1)} {'more' if degrees > 0 else 'less'} than"
        review.say(f"It turns {amount if degrees else 'as far as'} it was asked to.", abs(misses.turn) > MOST_TURN_MISS)


def review_take(stage: Stage, creature: Creature, shot: Shot, take: Take, gait_speed: float) -> Review:
    """`gait_speed` is as `misses_of` takes it."""
    misses = misses_of(creature, shot, take, gait_speed)
    if not gait_speed:
        misses = replace(misses, most_stray=UNSTEERED_STRAY * body_length(creature))
    review = Review(stage)
    for action in ACTIONS.values():
        action.review(review, creature, shot, take)
    _ending(review, shot, take, misses)
    _marks(review, misses)

    def in_world(points: np.ndarray) -> np.ndarray:
        heights = shot.world.ground.height_at(points) if shot.world.ground else np.zeros(len(points))
        return stage.in_world(np.column_stack([points, heights]))

    path = np.zeros((0, 2)) if shot.path is None else shot.path
    review.trail = Trail(in_world(misses.track[::TRAIL_STEPS]), in_world(path[::TRAIL_STEPS]), review.figures)
    return review


def review_stroke(stage: Stage, stroke: Stroke, shot: Shot, take: Take) -> Review:
    from scipy.spatial import KDTree

    review = Review(stage)
    track = take.motion.positions[: take.arrived_at, 0]
    way = way_of(stroke.creature, stroke.stroking, shot)
    gaps, nearest = KDTree(way).query(track)
    strayed = float(gaps[nearest < len(way) - 1].max(initial=0))
    misses = Misses(track[:, :2], MOST_STRAY * stroke.size, np.inf, strayed if shot.keeps_to_a_path else None)
    _ending(review, shot, take, misses)
    _marks(review, misses)
    if not shot.keeps_to_a_path and not shot.pushes and strayed > misses.most_stray:
        review.say(f"It strays {review.centimetres(strayed)} from its course.", True)
    if shot.acting and shot.acting.arrival is not None and take.arrived_at is not None:
        late = review.figures["frames_late"] = round(
            stage.frame_of(take.arrived_at) - stage.frame_of(shot.acting.arrival)
        )
        if abs(late) > MOST_LATE:
            review.say(f"That is {abs(late)} frames too {'late' if late > 0 else 'soon'}.", True)
    path = way[:: TRAIL_STEPS * 10] if shot.keeps_to_a_path else way[:0]
    review.trail = Trail(stage.in_world(track[::TRAIL_STEPS]), stage.in_world(path), review.figures)
    return review
