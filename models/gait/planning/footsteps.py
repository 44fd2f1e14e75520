"""Where a stride wants the feet and the weight to be, and the ground forces that go with that."""

from dataclasses import dataclass

import numpy as np

from ....sim.body.build import foot_rows, hips_of, pairs_of_feet, sole_lengths
from ....sim.body.creature import GRAVITY, Creature
from ....sim.motion.goal import ALTERNATING, ASYMMETRIC, SYMMETRIC, ContactSchedule
from ....sim.motion.stride import Stride, vigour
from ....sim.motion.style import Style, exaggerated
from ....sim.motion.traits import traits_of
from ....sim.rotations import from_rotation_vector, rotate
from .foot_roll import foot_pitches

BELLY_CLEARANCE = 0.12  # m
LEAST_CLEARANCE = 0.03  # m that a crouch leaves under it.
CROUCH_EASING = 4  # The higher, the more abruptly a crouch ends there.
STANCE_WIDTHS = ((-1, 0, 1), (-0.09, 0, 0.2))  # The slider, and the leg lengths by which it sets each foot out.
SPRAWLED_WIDTH = 0.14  # Leg lengths either way, for sprawled legs.
NARROWEST_STANCE = 0.45  # Of a foot's usual distance from the midline.
STOOP = 0.16  # rad that a full Lean tips a body on several pairs of legs
CENTRING = 0.15  # Leg lengths by which many legs may shift towards the weight.
SAMPLES = 32
PHASES = np.arange(SAMPLES) / SAMPLES

SPRAWLED_REACH = 0.68  # Of a sprawled leg's full length: the furthest that its foot stands from the hip.
PASSING_ROOM = 0.09  # m by which hind feet should be further out than the front feet that they pass
MAKING_ROOM = np.array([0, 0, 0.8, 0.8])  # The share of what is lacking by which each foot moves out.
NARROWEST_TRACKS = (0.19, 0.14)  # Leg lengths from the midline, in a walk and a trot on four legs. Nearer, it rocks.
SINGLE_TRACKING = 0.5  # Of their distance from the midline, by which other feet come in so as not to roll the body.
INSIDE_THE_HIP = 0.16  # Leg lengths that they come in at the most, since a hip rolls only so far.
PASSING_GAP = 0.008  # m that single tracking leaves on each side of the midline
LEAPING_CROUCH = 0.1  # Of the centre's height, on sprawled legs. It leaves them room to push.
PRESSURE_SHIFT = 4  # Sole lengths that the pressure moves forward, for each rad that the heel is up.
LEAST_LOAD = 0.05  # Of the weight, on any row of feet.
STANDING_DUTY = 0.75  # Of the stride whose mean loads stand in for those of standing.

# How high the hips are carried: as high as the planted legs can reach, within these limits.
STRAIGHTEST = 0.99  # Of a leg's full length.
MOST_EXTENSION = 1.15  # Of a leg's length at rest, if it rests crouched.
DEEPEST_CROUCH = 0.1  # Leg lengths below the rest pose.
LONG_BODIES = ((4, 8), (1, 0.25))  # A length in legs, and its share of the vault. More would set its far ends bouncing.
BOUNCIEST = (1.3, 3)  # The least and the most times the vault, at the highest Bounce.
MOST_FALLING = 0.7  # Of gravity: within BOUNCIEST, the bounce is as large as keeps the hips from falling faster.
WAG = 0.75  # Of the yaw that the ground's sideways pushes would give, as measured on eight bodies.
LEAPING_ROOM = 0.01  # Leg lengths that are kept in hand to push with.


@dataclass(frozen=True)
class Footsteps:
    """Targets at each of PHASES, in a frame that travels with the body."""

    toes: np.ndarray  # (samples, feet, 3) the front of each sole
    foot_pitches: np.ndarray  # (samples, feet) rad, toes down
    centre: np.ndarray  # (samples, 3) of mass
    pitch: np.ndarray  # (samples,) rad, of the body as a whole
    forces: np.ndarray  # (samples, feet, 3) N, from the ground
    pressures: np.ndarray  # (samples, feet) where those act, in sole lengths ahead of the sole's middle
    frequency: float  # Hz
    grounded: bool  # With a foot always down, the body need not rise and pitch just as planned.
    hip_rises: np.ndarray | None = None  # (samples, rows) m, where they set the height and the centre does not
    yaw: np.ndarray | None = None  # (samples,) rad of the body as a whole, where its two ends sway apart
    folding: bool = False  # An elbow folds far while its shoulder is back, as in a trot or a bound.


def rest_toes(creature: Creature) -> np.ndarray:
    """Return the centre of the front of each foot, shape (feet, 3)."""
    return np.array([np.mean([c.end for c in creature.links[foot].capsules], axis=0) for foot in creature.feet])


def _fanned(creature: Creature, hips: np.ndarray, toes: np.ndarray) -> np.ndarray:
    """Return the toes with each side's legs at even angles about their hips, so that neighbours have most room."""
    spokes = (toes - hips)[:, :2] @ (1, 1j)
    rows = foot_rows(creature)
    angles = np.abs(np.angle(spokes))
    first = angles[rows == 0].mean()
    last = angles[rows == rows.max()].mean()
    even_angles = first + (last - first) * rows / rows.max()
    spokes = np.abs(spokes) * np.exp(1j * np.sign(spokes.imag) * even_angles)
    return np.column_stack([hips[:, 0] + spokes.real, hips[:, 1] + spokes.imag, toes[:, 2]])


def _under_the_body(creature: Creature, centre: np.ndarray) -> np.ndarray:
    """Return where each toe is halfway through its stance: nearer than at rest to where it can bear weight."""
    toes = rest_toes(creature)
    soles = creature.centres[creature.feet]
    hips = creature.pivots[[creature.leg(foot)[0] for foot in creature.feet]]
    twins = creature.centres[[creature.links[foot].twin for foot in creature.feet]]
    upright = ~creature.sprawled
    wanted = np.where(upright, (hips[:, 0] + (soles + twins)[:, 0] / 2) / 2, soles[:, 0])
    toes[:, 0] += (wanted if foot_rows(creature).any() else centre[0]) - soles[:, 0]
    # A leg that is modelled stretched out draws in, or it could not step any further that way.
    chains = [np.vstack([creature.pivots[creature.leg(foot)], creature.centres[foot]]) for foot in creature.feet]
    longest = np.array([np.linalg.norm(np.diff(chain, axis=0), axis=1).sum() for chain in chains])
    excess = np.maximum(1 - SPRAWLED_REACH * longest / np.linalg.norm(soles - hips, axis=1), 0)
    toes -= (~upright * excess)[:, None] * (soles - hips)
    if len(toes) > 4:  # Feet that bear nothing slide, so many legs centre themselves under the weight.
        if not upright.any():
            toes = _fanned(creature, hips, toes)
        furthest = CENTRING * creature.leg_length
        toes[:, 0] += np.clip(centre[0] - toes[:, 0].mean(), -furthest, furthest)
    toes[:, 2] = [creature.links[foot].capsules[0].radius for foot in creature.feet]
    return toes


def _belly_height(creature: Creature) -> float:
    capsules = [capsule for link in creature.with_role("TRUNK") for capsule in creature.links[link].capsules]
    return min(min(capsule.start[2], capsule.end[2]) - capsule.radius for capsule in capsules)


def _belly_lift(creature: Creature) -> float:
    """Return how far a body that rests with its belly near the ground must rise to walk, if its legs can unfold."""
    lacking = max(BELLY_CLEARANCE - _belly_height(creature), 0.0)
    if not lacking or creature.sprawled.any():
        return lacking
    spans = [np.diff(creature.pivots[creature.leg(foot)], axis=0) for foot in creature.feet]
    return min(lacking, *(float(np.linalg.norm(leg, axis=1).sum() + leg[:, 2].sum()) for leg in spans))


def carriage_of(creature: Creature, style: Style) -> float:
    """Return how far [m] the body is carried above its rest, before any bob: clear of the ground, and crouched."""
    lift = _belly_lift(creature)
    room = _belly_height(creature) + lift - LEAST_CLEARANCE
    traits = traits_of(creature)
    crouch = traits.crawl * (creature.leg_length if traits.crawl_in_legs else creature.hip_height)
    crouch *= max(-style.body_height, 0)
    return lift - float(crouch / (1 + (crouch / room) ** CROUCH_EASING) ** (1 / CROUCH_EASING))


def _tallness(creature: Creature, stride: Stride) -> float:
    traits = traits_of(creature)
    shares = np.interp(stride.style.body_height, (0, 1), (traits.rise * stride.is_walk, traits.tallest))
    return float(shares) * creature.leg_length


def stoop_of(style: Style) -> float:
    """Return the pitch [rad] of a body on several pairs of legs. Crouched, it has less room to tip in."""
    return STOOP * style.lean * (1 + min(style.body_height, 0))


def _stoops(creature: Creature, stride: Stride) -> np.ndarray:
    """Return how far [m] a Lean lowers each pair of hips, shape (rows,)."""
    places = np.array([hips_of(creature)[pair, 0].mean() for pair in pairs_of_feet(creature)])
    drops = stoop_of(stride.style) * places
    return drops - drops.min()


def _set_apart(creature: Creature, stride: Stride, sides: np.ndarray) -> np.ndarray:
    """Return how far from the midline the Stance Width sets feet that would be this far."""
    wider = np.interp(stride.style.stance_width, *STANCE_WIDTHS) * creature.leg_length
    wider = np.where(creature.sprawled, SPRAWLED_WIDTH * stride.style.stance_width * creature.leg_length, wider)
    return np.sign(sides) * np.maximum(np.abs(sides) + wider, NARROWEST_STANCE * np.abs(sides))


def _periodic_response(drive: np.ndarray, frequency: float, toppling: float = 0.0) -> np.ndarray:
    """Return the repeating x with x'' = toppling * x + drive, less its mean."""
    rates = 2 * np.pi * frequency * np.arange(1, SAMPLES // 2 + 1)
    return np.fft.irfft(np.append(0, -np.fft.rfft(drive)[1:] / (rates**2 + toppling)), SAMPLES)


def _loads(creature: Creature, contacts: ContactSchedule, is_walk: bool, places: np.ndarray) -> np.ndarray:
    """Return the share of the weight on each foot, shape (samples, feet). `places` are relative to the centre."""
    rows = foot_rows(creature)
    stance = contacts.progress(PHASES)[0]
    loads = np.sin(np.pi * stance).clip(0)
    for row in np.unique(rows):
        total = loads[:, rows == row].sum(1, keepdims=True)
        steady = is_walk and total.min() > 1e-6
        loads[:, rows == row] /= total if steady else total.mean()
    row_places = np.array([places[rows == row, 0].mean() for row in np.unique(rows)])
    balance = np.linalg.lstsq(np.stack([np.ones_like(row_places), row_places]), np.array([1.0, 0.0]), rcond=None)[0]
    balance = balance.clip(LEAST_LOAD)
    return loads * (balance / balance.sum())[rows]


def _single_tracked(creature: Creature, stride: Stride, sides: np.ndarray) -> np.ndarray:
    """Return where feet that land one at a time do so, to either side of the midline."""
    if stride.symmetry == SYMMETRIC or len(sides) > 4:
        return sides
    soles = [creature.links[foot].capsules[0] for foot in creature.feet]
    widths = np.abs([sole.end[1] for sole in soles] - creature.centres[creature.feet, 1]) + [
        sole.radius for sole in soles
    ]
    narrowest = np.maximum(widths + PASSING_GAP, np.abs(hips_of(creature)[:, 1]) - INSIDE_THE_HIP * creature.leg_length)
    narrowest = np.minimum(np.abs(sides), narrowest)
    return np.sign(sides) * np.maximum(np.abs(sides) * (1 - SINGLE_TRACKING * vigour(creature, stride)), narrowest)


def _rolling(creature: Creature, pitches: np.ndarray) -> np.ndarray:
    """Return how the toes (samples, feet, 3) move as a foot rolls over its heel or its toes without slipping."""
    on_heel = np.minimum(pitches, 0)
    radii = np.array([creature.links[foot].capsules[0].radius for foot in creature.feet])
    forward = sole_lengths(creature) * (np.cos(on_heel) - 1) + radii * pitches
    return np.stack([forward, 0 * pitches, -sole_lengths(creature) * np.sin(on_heel)], axis=-1)


def _headroom(
    creature: Creature, toes: np.ndarray, pitches: np.ndarray, sway: np.ndarray, planted: np.ndarray
) -> np.ndarray:
    """Return how far above its rest each hip could be (samples, feet), while its foot is planted."""
    hips = hips_of(creature)
    rest_ankles = creature.pivots[creature.feet]
    ankles = toes + rotate(from_rotation_vector(pitches[..., None] * (0, 1, 0)), rest_ankles - rest_toes(creature))
    joints = [creature.pivots[creature.leg(foot)] for foot in creature.feet]
    longest = np.array([np.linalg.norm(np.diff(leg, axis=0), axis=1).sum() for leg in joints])
    reach = np.minimum(STRAIGHTEST * longest, MOST_EXTENSION * np.linalg.norm(hips - rest_ankles, axis=1))
    aside = np.linalg.norm((hips + sway[:, None, None] * (0, 1, 0) - ankles)[..., :2], axis=-1)
    heights = ankles[..., 2] + np.sqrt(np.maximum(reach**2 - aside**2, 0))
    return np.where(planted, heights - hips[:, 2], np.inf)


def _bob(creature: Creature, stride: Stride, foot: int) -> np.ndarray:
    """Return the rise (samples,) of a walking pair of hips, which is highest over a planted foot."""
    middle = stride.touchdowns[foot] + stride.duty / 2
    natural = traits_of(creature).vault * creature.leg_length * vigour(creature, stride)
    natural *= float(np.interp(creature.length / creature.leg_length, *LONG_BODIES))
    grounded = MOST_FALLING * GRAVITY / (4 * np.pi * stride.frequency) ** 2
    most = np.clip(grounded, BOUNCIEST[0] * natural, BOUNCIEST[1] * natural)
    usual = min(natural * exaggerated(stride.style, "bob"), most)
    return np.interp(stride.style.bounce, (0, 1, 3), (0, usual, most)) * np.cos(4 * np.pi * (PHASES - middle))


def _load_factors(stride: Stride, rises: np.ndarray) -> np.ndarray:
    """Return how many times its weight the legs bear of what rises so (samples, ...)."""
    bends = np.roll(rises, 1, axis=0) - 2 * rises + np.roll(rises, -1, axis=0)
    return (1 + bends * (SAMPLES * stride.frequency) ** 2 / GRAVITY).clip(0)


def _vault(creature: Creature, stride: Stride, headroom: np.ndarray) -> np.ndarray:
    """Return the rise (samples, rows) of each pair of hips in a walk, as high as the planted legs allow."""
    leg = creature.leg_length
    rises = []
    for pair in pairs_of_feet(creature):
        wave = _bob(creature, stride, pair[0])
        room = (headroom[:, pair] - wave[:, None]).min()
        rises.append(
            wave
            + np.clip(
                room,
                -DEEPEST_CROUCH * exaggerated(stride.style, "crouch") * leg,
                _tallness(creature, stride) - wave.max(),
            )
        )
    return np.transpose(rises) - _stoops(creature, stride)


def _wag(creature: Creature, stride: Stride, loads: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the yaw (samples,) of a walk on four legs, and how each foot's push leans to the left (samples, feet).

    The shoulders and the hips each sway over their own feet, as two people would who carry a pole.
    """
    toppling = GRAVITY / creature.hip_height
    pairs = pairs_of_feet(creature)
    supports = np.array([loads[:, pair] @ sides[pair] / loads[:, pair].sum(1).clip(1e-6) for pair in pairs])
    sways = np.array([_periodic_response(-toppling * support, stride.frequency, toppling) for support in supports])
    front, hind = (hips_of(creature)[pair, 0].mean() for pair in pairs)
    leaning = (sways - supports) / creature.hip_height
    mass = creature.masses.sum()
    offsets = creature.centres - creature.masses @ creature.centres / mass
    inertia = creature.masses @ (offsets[:, :2] ** 2).sum(1) + sum(link.inertia[2, 2] for link in creature.links)
    return WAG * (sways[0] - sways[1]) * mass * (front - hind) / (4 * inertia), leaning[foot_rows(creature)].T


def plan_steps(creature: Creature, stride: Stride) -> Footsteps:
    mass = creature.masses.sum()
    feet = creature.feet
    rest_centre = creature.masses @ creature.centres / mass
    middles = _under_the_body(creature, rest_centre)
    traits = traits_of(creature)
    trails = np.take(traits.trails, foot_rows(creature), mode="clip") if stride.is_walk else traits.running_trail
    if stride.symmetry == ALTERNATING:  # A leg reaches further back than forward, since its heel comes up.
        middles[:, 0] -= trails * creature.leg_length * vigour(creature, stride)
    paired = stride.symmetry == SYMMETRIC and len(feet) == 4
    if paired:  # Hind feet pass outside the front ones.
        sides = np.abs(middles[:, 1])
        crowding = max(PASSING_ROOM - (sides[2] - sides[0]), 0)
        middles[:, 1] += np.sign(middles[:, 1]) * crowding * MAKING_ROOM
    if len(feet) == 4 and stride.symmetry == ALTERNATING:
        lacking = np.maximum(NARROWEST_TRACKS[not stride.is_walk] * creature.leg_length - np.abs(middles[:, 1]), 0)
        middles[:, 1] += np.sign(middles[:, 1]) * lacking * vigour(creature, stride)
    elif not creature.sprawled.any():
        middles[:, 1] = _single_tracked(creature, stride, middles[:, 1])
    middles[:, 1] += np.sign(middles[:, 1]) * stride.straddle * creature.leg_length * ~creature.sprawled
    middles[:, 1] = _set_apart(creature, stride, middles[:, 1])
    stance, swing = stride.contacts.progress(PHASES)
    length = stride.speed / stride.frequency
    toes = np.broadcast_to(middles, (SAMPLES, len(feet), 3)).copy()
    toes[..., 0] += length * stride.sweeps(PHASES)
    toes[..., 2] += stride.foot_heights(PHASES)
    pitches = foot_pitches(creature, stride, PHASES)
    toes += _rolling(creature, pitches)

    places = middles - (rest_toes(creature) - creature.centres[feet]) - rest_centre
    loads = _loads(creature, stride.contacts, stride.is_walk, places)
    rise = _periodic_response(GRAVITY * (loads.sum(1) - 1), stride.frequency)
    toppling = GRAVITY / rest_centre[2]
    sway = _periodic_response(-toppling * (loads @ places[:, 1]), stride.frequency, toppling)
    offsets = creature.centres - rest_centre
    inertia = creature.masses @ (offsets[:, ::2] ** 2).sum(1) + sum(link.inertia[1, 1] for link in creature.links)
    ahead = places[:, 0] + (toes - middles)[..., 0]
    pitch = _periodic_response(-mass * GRAVITY * (loads * ahead).sum(1) / inertia, stride.frequency)
    carriage = carriage_of(creature, stride.style)
    leaning = (sway - loads @ places[:, 1]) / rest_centre[2]  # The ground pushes towards the centre.
    struts = np.stack([np.zeros(SAMPLES), leaning, np.ones(SAMPLES)], axis=1)
    struts = np.repeat(struts[:, None], len(feet), axis=1)
    hip_rises = yaw = None
    if creature.sprawled.any():
        carriage += _tallness(creature, stride) - (not stride.is_walk) * LEAPING_CROUCH * rest_centre[2]
        if stride.is_walk:
            bob = np.interp(stride.style.bounce, (1, 3), (0, 1)) * _bob(creature, stride, 0)
            rise = min(stride.style.bounce, 1) * rise + bob
            loads = loads * _load_factors(stride, bob)[:, None]
    elif stride.is_walk:
        hip_rises = _vault(creature, stride, _headroom(creature, toes, pitches, sway, swing == 0)) + carriage
        rows = foot_rows(creature)
        loads = loads * _load_factors(stride, hip_rises)[:, rows]
        if rows.max() == 1:
            yaw, struts[..., 1] = _wag(creature, stride, loads, places[:, 1])
    else:
        hips = rise[:, None] - np.outer(pitch, hips_of(creature)[:, 0] - rest_centre[0])
        room = (_headroom(creature, toes, pitches, sway, swing == 0) - hips).min()
        room -= LEAPING_ROOM * creature.leg_length
        carriage += np.clip(room, -DEEPEST_CROUCH * creature.leg_length, _tallness(creature, stride))
        carriage -= _stoops(creature, stride).mean()
        pitch = pitch + stoop_of(stride.style) * (len(feet) > 2)
    return Footsteps(
        toes=toes,
        foot_pitches=pitches,
        centre=rest_centre + np.stack([np.zeros(SAMPLES), sway, rise + carriage], axis=1),
        pitch=pitch,
        forces=mass * GRAVITY * loads[..., None] * struts,
        pressures=np.where(swing > 0, 0, np.clip(stance - 0.5 + PRESSURE_SHIFT * pitches, -0.5, 0.5)),
        frequency=stride.frequency,
        grounded=stride.is_walk,
        hip_rises=hip_rises,
        yaw=yaw,
        folding=not stride.is_walk and stride.symmetry != ASYMMETRIC,
    )


def plan_standing(creature: Creature, splay: float) -> Footsteps:
    """Return the targets of standing still on every foot, with upright legs set out by `splay` of their length."""
    centre = creature.masses @ creature.centres / creature.masses.sum()
    toes = _under_the_body(creature, centre)
    count = len(creature.feet)
    toes[:, 1] += splay * creature.leg_length * np.sign(toes[:, 1].round(3)) * ~creature.sprawled
    together = ContactSchedule((0.0,) * count, STANDING_DUTY)
    places = toes - (rest_toes(creature) - creature.centres[creature.feet]) - centre
    loads = _loads(creature, together, False, places).mean(0)
    forces = creature.masses.sum() * GRAVITY * loads[None, :, None] * (0, 0, 1)
    flat = np.zeros((1, count))
    return Footsteps(toes[None], flat, centre[None], np.zeros(1), forces, flat, 0.0, True)
