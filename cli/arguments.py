"""The commands and their options."""

import argparse
import re
from pathlib import Path
from typing import NoReturn

from ..models.actions.action import TEMPOS
from ..models.actions.attack import STRIKES
from ..models.actions.flinch import SIDES
from ..models.actions.table import ACTIONS
from ..models.gait.planning.presets import PRESETS
from ..models.gait.style.moods import MOODS
from ..models.herds.request import MOST_COPIES
from ..models.learning.settings import ACTION_SPACES
from ..models.oscillators.signals import MIRRORS
from ..models.skills.modules import SKILLS
from ..sim.body.foils import MEDIA
from ..sim.errors import InputError
from ..sim.motion.keyed_clip import MOST_STRENGTH, MOST_TIME
from ..sim.motion.style import SLIDERS, USUAL_LIMP
from ..sim.references.imitation import REWARDS
from ..sim.tasks.paper_rules import ENDINGS
from .values import between, cue, frame_number, limp, lock, mapping, network, picks, point, push, role, some_of

FACINGS = ("+X", "-X", "+Y", "-Y")
ENGINES = ("godot", "unity", "unreal")
LEFT = ("head", "arms", "tail")
SUMMARIES = {
    "inspect": "Print the creature as JSON.",
    "babble": "Babble, and list the ranked coactivations.",
    "animate": "Do every step not yet done, through to the bake.",
    "bake": "Bake a stored gait. Trains nothing.",
    "game-set": "Train whatever is missing, and write every clip that a game needs.",
    "perform": "Add weight to one of your own clips, with no training.",
    "imitate": "Learn to perform a clip physically, and bake that.",
    "track": "Learn to track a two-legged clip on any ground, and bake that.",
    "evolve": "Evolve an open-loop gait of oscillators, and bake it.",
    "skills": "Evolve posing, standing and reaching, and bake them.",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


def _add_shared(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("input", metavar="INPUT", help="a .blend, .glb, .gltf, .vrm or .fbx file, or a template such as template:cat")
    add("--armature", metavar="NAME", help="which armature, if the file has several")
    add("--height", metavar="M", type=between(float, 0.005, 500), help="real height of the rest pose, soles to top")
    add("--forward", type=str.upper, choices=FACINGS, help="the way it faces, if that is found wrongly")
    add(
        "--role",
        metavar="BONE=ROLE",
        type=role,
        action="append",
        help="say what a bone and its twin are: foot, head...",
    )
    add("--medium", choices=MEDIA, help="where it lives; by default as its build, or --gait, says")
    add("--carriage", choices=("auto", "rest", "pose"), help="as its idle or with arms down, at rest, or as posed")
    add("--stand-like", metavar="ACTION", help="the action that an auto carriage is taken from")
    add("--ranges", choices=("anatomy", "constraints", "actions", "acrobatic"), help="where joint limits come from")
    add("--self-collision", action=argparse.BooleanOptionalAction, help="keep limbs out of each other (default)")
    add("--stable-pd", action=argparse.BooleanOptionalAction, help="the paper's motors, in PyBullet too")
    add("--engine", choices=("auto", "pybullet", "mujoco"), help="auto babbles in PyBullet and trains in MuJoCo")
    add("--seed", metavar="N", type=between(int, 0, 2**31 - 1), help="another number gives another take")
    add("--workers", metavar="N", type=between(int, 1, 256), help="processes to use; one for each core by default")
    add("--fps", metavar="N", type=between(float, 1, 1000), help="frame rate; the scene's by default")
    add("--report", metavar="FILE.json", type=Path, help="also write the figures here, and pictures beside it")


def _add_babbling(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("babble").add_argument
    add("--frames", metavar="N", type=between(int, 500, 2_000_000), help="of babble; by default up to 20,000")
    add("--svd", choices=("weighted", "plain"), help="rank by inertia (default), or every joint alike")
    add("--babble-axis", choices=("all", "vertical", "lateral"), help="move only the joints that turn about it")
    add("--babble-strength", metavar="X", type=between(float, 0.02, 1), help="the motors' share of their torque")
    add("--like-modes", action=argparse.BooleanOptionalAction, help="pin the root, and start each episode at rest")


def _add_training(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("gait").add_argument
    switch = argparse.BooleanOptionalAction
    add("--gait", metavar="NAME", help=", ".join(PRESETS))
    add("--speed", metavar="M/S", type=float, help="by default, what is natural for the body")
    add("--pick", metavar="N[:STRENGTH[:TIMING[:LEAN]]],...|auto", type=picks, help="by default the gait's proposal")
    add("--auto-picks", metavar="K", type=between(int, 1, 127), help="how many --pick auto may use; 5 by default")
    add("--auto-from", metavar="L", type=between(int, 1, 127), help="from how many at the top; 12 by default")
    add("--discover", action="store_true", help="let a gait emerge with no plan, from --pick or from its own choice")
    add(
        "--variants", metavar="N", type=between(int, 1, 9), help="discover this many gaits; the first good one is baked"
    )
    add("--steps", metavar="N", type=between(int, 1, 2**31 - 1), help="of PPO; by default until it is good")
    add("--steerable", action="store_true", help="then teach it to stand, turn, change speed and cross rough ground")
    add("--actions", metavar="all|NAME,...", help=f"learn those of {','.join(ACTIONS)} that need learning")
    add("--recover", action="store_true", help="continue this body's latest run on this machine, as after a crash")
    add("--continue", dest="resume", action="store_true", help="give the stored gait more practice")
    add = command.add_argument_group("style").add_argument
    add(
        "--mood", metavar="NAME", help=f"{', '.join(MOODS)}, or one saved in the file; the options below then change it"
    )
    add("--like", metavar="ACTION", help="fit the gait, its pace and its whole style to one of the rig's own cycles")
    for name, (_, least, most, meaning) in SLIDERS.items():
        add(
            f"--{name.replace('_', '-')}",
            metavar="X",
            type=between(float, least, most),
            help=f"{least} to {most}. {meaning}",
        )
    add("--limp", metavar="FOOT[:AMOUNT]", type=limp, help=f"spare that foot, by 0 to 1; {USUAL_LIMP} by default")
    add("--start-from-last", action=switch, help="after a small change, start from the stored gait (default)")
    add = command.add_argument_group("the paper's settings").add_argument
    add("--paper", action=switch, help="all of its method at once; the options below then change it")
    add("--sketch", action=switch, help="start from planned steps (default)")
    add("--drive", choices=ACTION_SPACES, help="all coactivations (default), the picks, or independent joints")
    add("--network", metavar="N,N", type=network, help="sizes of the hidden layers; 128,128 by default")
    add("--mirrored", action=switch, help="make left and right alike (default)")
    add("--corrections", metavar="N", type=between(int, 0, 127), help="balance with only the top N; 0 for all")
    add("--paper-reward", action=switch, help="reward speed alone")
    add("--acceleration", metavar="M/S2", type=between(float, 0.01, 100), help="of that reward's target speed")
    add("--lateral", action=switch, help="that reward's term against drift (default)")
    add("--save-energy", action=switch, help="the paper's energy term")
    add("--end-on", metavar="LIST", type=some_of(ENDINGS), help=f"any of {','.join(ENDINGS)}; fall by default")


def _add_clip(command: argparse.ArgumentParser, required: bool) -> None:
    add = command.add_argument_group("the clip").add_argument
    purpose = "a .bvh, .fbx, .glb or .gltf file, or one of the rig's actions"
    add(
        "--clip",
        metavar="FILE|ACTION",
        required=required,
        help=purpose if required else f"pick from the coactivations of {purpose}",
    )
    add("--take", metavar="NAME", help="which animation, if the file has several")
    add("--clip-start", metavar="S", type=between(float, 0, 1e6), help="leave out the clip before this time")
    add("--clip-end", metavar="S", type=between(float, 0, 1e6), help="and after this one")
    add("--map", metavar="PART=BONE", type=mapping, action="append", help="correct the bone map; may be given again")


def _add_clip_fitting(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("fitting the clip").add_argument
    add("--tempo", metavar="X", type=between(float, 0.1, 10), help="play the clip this many times as fast")
    add("--repeat", choices=("auto", "loop", "once"), help="find a cycle (default), loop all of it, or play it once")
    add("--even", action=argparse.BooleanOptionalAction, help="make left and right alike in a cycle (default)")
    add("--basis", choices=("pca", "ica"), help="how its coactivations are found; pca by default")
    add("--dims", metavar="N", type=between(int, 0, 127), help="how many of them to keep; all by default")


def _add_weight(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("performing your own keys").add_argument
    add("--physical", metavar="X", type=between(float, 0, 1), help="0 keeps loose parts to the keys; 0.5 by default")
    add("--more-time", metavar="X", type=between(float, 1, MOST_TIME), help="take this many times as long as the keys")
    add("--strength", metavar="X", type=between(float, 1, MOST_STRENGTH), help="be this many times as strong")


def _add_imitating(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("imitation").add_argument
    add("--reward", choices=REWARDS, help="match the whole pose (default), the hands and feet, or the centre of mass")
    add("--plant-feet", action=argparse.BooleanOptionalAction, help="also practise not sliding (default)")
    add("--network", metavar="N,N", type=network, help="sizes of the hidden layers; 128,128 by default")
    add("--steps", metavar="N", type=between(int, 1, 2**31 - 1), help="of PPO; by default until it is good")
    add("--continue", dest="resume", action="store_true", help="give the stored imitation of this clip more practice")


def _add_evolving(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("oscillators").add_argument
    switch = argparse.BooleanOptionalAction
    add(
        "--speed", metavar="M/S", dest="target_speed", type=between(float, 0, 1000), help="by default as fast as it can"
    )
    add("--mirror", choices=MIRRORS, help="how right follows left; they take turns by default")
    add("--shared-frequency", action=switch, help="one rhythm for all joints (default)")
    add("--grip", metavar="X", type=between(float, 0, 10), help="the weight of sliding feet; 2 by default")
    add("--thrift", metavar="X", type=between(float, 0, 10), help="the weight of the energy that it spends")
    add(
        "--lock",
        metavar="JOINT:NAME[=X]",
        type=lock,
        action="append",
        help="degrees, Hz, cycles or shape; * is any text",
    )
    add("--generations", metavar="N", type=between(int, 1, 100_000), help="of each search")
    add("--result", metavar="N", type=between(int, 1, 9), help="bake this result, and not the best")
    add("--balance", action="store_true", help="then train a gait that starts from them")
    add("--steps", metavar="N", type=between(int, 1, 2**31 - 1), help="of PPO, for --balance")


def _add_skills(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("skills").add_argument
    add("--reach", metavar="X,Y,Z", type=point, help="a point in world space to reach for")
    add("--target", metavar="OBJECT", help="an object to reach for")
    add("--limb", choices=("right-hand", "left-hand", "head", "tail"), help="a hand by default, or else the head")
    add("--only", choices=SKILLS, help="evolve this skill alone, on top of the stored ones")
    add("--generations", metavar="N", type=between(int, 1, 100_000), help="for each skill; by default until it passes")
    add("--skills", metavar="LIST", type=some_of(SKILLS), help=f"which of {','.join(SKILLS)} are on in the bake")


def _add_baking(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("directing").add_argument
    switch = argparse.BooleanOptionalAction
    add("--path", metavar="CURVE", help="a curve to follow to its end; '' for none")
    add("--path-left", metavar="M", type=between(float, -1e4, 1e4), help="keep this far to the left of it")
    add("--path-ahead", metavar="M", type=between(float, -1e4, 1e4), help="start and stop this far along it")
    add("--follow", metavar="ARMATURE", help="another creature to go behind; '' for none")
    add("--beside", metavar="ARMATURE", help="another creature to keep beside")
    add(
        "--distance", metavar="M", type=between(float, -1e4, 1e4), help="from that one; beside it, less than 0 is right"
    )
    add("--stop-with", metavar="ARMATURE", help="get to the path's end as this creature stops")
    add("--chase", metavar="OBJECT", help="an object to run after")
    add("--ground", metavar="MESH", help="a mesh to walk on")
    add("--obstacles", metavar="COLLECTION", help="meshes to bump into")
    add("--turn", metavar="DEG/S", type=between(float, -720, 720), help="to the left, with nothing to follow")
    add("--change-gait", choices=("never", "markers", "speed"), help="when to change between steerable gaits")
    add(
        "--cue",
        metavar="FRAME:NAME[@OBJECT]",
        type=cue,
        action="append",
        help="a gait, an action or your own, and where to stop for it; 60..120:look has an end; may be given again",
    )
    add("--arrive", metavar="FRAME", type=frame_number, help="stop at the path's end on this frame")
    add("--look-at", metavar="OBJECT", help="an object to turn the head towards")
    add("--retake", metavar="N", type=between(int, 0, 10_000), help="another number gives another take of the shot")
    add("--lock-until", metavar="FRAME", type=frame_number, help="keep the stored take exactly, up to this frame")
    add("--unlock", action="store_true", help="let a new take differ from the first frame on again")
    add("--transition", choices=("blend", "switch"), help="how one tracker gives way to the next")
    add("--box", metavar="MESH", help="a mesh for a tracker to push")
    add("--box-mass", metavar="KG", type=between(float, 0.001, 1e6), help="10 by default")
    add("--push", metavar="FRAME:X,Y,Z", type=push, action="append", help="a shove in m/s; may be given again")
    add = command.add_argument_group("a herd").add_argument
    add("--herd", metavar="N", type=between(int, 1, MOST_COPIES), help="also bake this many copies, which go with it")
    add("--variety", metavar="X", type=between(float, 0, 1), help="how much they differ; 0.5 by default")
    add("--herd-seed", metavar="N", type=between(int, 0, 2**31 - 1), help="another herd; in bake, --seed does too")
    add("--area", metavar="OBJECT", help="where they start; by default around the path's start")
    add = command.add_argument_group("actions").add_argument
    add("--do", metavar="NAME", help=f"bake one action from a stand, and not the gait: {', '.join(ACTIONS)}")
    add("--jump-height", metavar="M", type=between(float, 0, 1000), help="by default a fifth of its own height")
    add("--jump-distance", metavar="M", type=between(float, -1000, 1000), help="by default what its speed gives")
    add("--attack-with", choices=("auto", *STRIKES), help="by default what suits its build")
    add("--attack-target", metavar="OBJECT", help="an object for an attack to hit")
    add("--action-tempo", metavar="X", type=between(float, *TEMPOS), help="act this many times as fast as usual")
    add("--hit-from", choices=tuple(SIDES), help="the side that a flinch is struck on; front by default")
    add = command.add_argument_group("the clip").add_argument
    add("--moving-start", action=switch, help="open in full stride")
    add("--continue-take", action="store_true", help="go on from the end of the file's last bake")
    add("--start-frame", metavar="N", type=between(int, -1_000_000, 1_000_000), help="the scene's first by default")
    add("--loop", action=switch, help="whole strides that repeat without a seam")
    add("--loop-frames", metavar="N", type=between(int, 2, 10_000), help="the loop's exact length")
    add("--first-foot", metavar="BONE", help="the foot that lands on the loop's first frame")
    add("--repeats", metavar="N", type=between(int, 1, 10_000), help="how many times to key the loop")
    add("--blend-in", metavar="FRAMES", type=between(int, 0, 100_000), help="ease out of the pose at the start frame")
    add("--markers", action=switch, help="mark each footfall")
    add("--spread-bends", action=switch, help="curve the spine, neck and tail over all their bones, and bend the toes")
    add("--follow-through", metavar="X", type=between(float, 0, 2), help="how far loose bones swing; 1 is usual")
    add("--keys", choices=("frames", "poses"), help="key every frame (default), or only the poses of each stride")
    add("--game-set", action="store_true", help="bake the basic clips of a game; the command game-set has them all")
    _add_controller(command)


def _add_controller(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the controller").add_argument
    add("--onnx", metavar="FILE.onnx", type=Path, help="also write the controller here")
    add("--body", metavar="FILE", type=Path, help="also write its body and its plan here, to run it outside Blender")


def _add_game_set(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the set").add_argument
    add("--own", metavar="ROLE=ACTION", action="append", help="have your own action fill a role; may be given again")
    add("--tempo", dest="action_tempo", metavar="X", type=between(float, *TEMPOS), help="of its actions and its stop")
    add("--attack-with", choices=("auto", *STRIKES), help="by default what suits its build")
    add("--markers", action=argparse.BooleanOptionalAction, help="mark each footfall in the animations too")
    _add_controller(command)


def _add_keying(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the keys").add_argument
    switch = argparse.BooleanOptionalAction
    add("--action", metavar="NAME", help="the new action's name")
    add(
        "--travel",
        choices=("auto", "bones", "root", "object", "none"),
        help="what carries it; root adds one if need be",
    )
    add("--in-place", dest="travel", action="store_const", const="none", help="leave the travel out")
    add("--leave", metavar="LIST", type=some_of(LEFT), help=f"leave to your own keys any of {','.join(LEFT)}")
    add("--lock-feet", action=switch, help="hold planted feet still")
    add("--key-error", metavar="M", type=between(float, 0, 10), help="drop keys while no joint moves further than this")
    add("--nla", action=switch, help="push the action to a new NLA track")
    add(
        "--engine-preset", choices=(*ENGINES, "none"), help="the axes, units, root and names that a game engine expects"
    )
    add("--all-actions", action="store_true", help="export the file's other actions too")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="motor-babble", description="Gaits for any rigged creature, learned from its body alone.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    made = {name: commands.add_parser(name, help=summary, description=summary) for name, summary in SUMMARIES.items()}
    animate = made["animate"]
    bake = made["bake"]
    for name, command in made.items():
        _add_shared(command)
        if name not in ("perform", "game-set"):
            command.add_argument(
                "--seconds", metavar="S", type=between(float, 0.1, 3600), help="length of the bake; 20 by default"
            )
        if name != "inspect":
            command.add_argument("--out", required=True, type=Path, help="a .blend, .glb or .fbx file to write")
        if name in ("babble", "animate"):
            _add_babbling(command)
        if name in ("animate", "perform", "imitate", "track"):
            _add_clip(command, required=name != "animate")
        if name in ("animate", "imitate", "track"):
            _add_clip_fitting(command)
        if name in ("animate", "perform", "bake"):
            _add_weight(command)
    made["babble"].add_argument(
        "--sheet", metavar="FILE", type=Path, help="also write the line-up as an animated .gif, .png or .webp"
    )
    _add_training(animate)
    _add_game_set(made["game-set"])
    _add_imitating(made["imitate"])
    _add_evolving(made["evolve"])
    _add_skills(made["skills"])
    made["track"].add_argument("--steps", metavar="N", type=between(int, 1, 2**31 - 1), help="of PPO")
    bake.add_argument("--gait", metavar="NAME", help="which stored gait; the selected one by default")
    bake.add_argument("--skills", metavar="LIST", type=some_of(SKILLS), help=f"which of {','.join(SKILLS)} are on")
    for name in made.keys() - {"inspect", "babble", "perform", "game-set"}:
        _add_baking(made[name])
    for name in made.keys() - {"inspect", "babble"}:
        _add_keying(made[name])
    bake.add_argument(
        "--tempo", dest="action_tempo", metavar="X", type=between(float, *TEMPOS), help="as --action-tempo"
    )
    bake.add_argument("--target", dest="attack_target", metavar="OBJECT", help="as --attack-target")
    bake.add_argument("--speed", metavar="M/S", type=between(float, -1000, 1000), help="of a steerable gait")
    summary = "Animate creatures by gaits by speeds by seeds, and keep the best seed of each."
    add = commands.add_parser("batch", help=summary, description=summary).add_argument
    add("jobs", metavar="JOBS.toml", type=Path, help="the job file")
    add("--workers", metavar="N", type=between(int, 1, 256), help="runs at once here; one for each core by default")
    add("--cluster", metavar="ADDRESS", help="run on this Ray cluster, and not here")
    add("--list", action="store_true", help="check the file, and only list its jobs")
    commands.add_parser("self-check", help="Say which engines and libraries load.")
    return parser


def parse(words: list[str]) -> argparse.Namespace:
    words = list(words)
    for index in reversed(range(1, len(words))):  # argparse would take the -Y of "--forward -Y" for an option.
        if words[index - 1] in ("--forward", "--reach", "--push", "--cue") and re.match(r"-[XYxy\d.]", words[index]):
            words[index - 1 : index + 1] = [f"{words[index - 1]}={words[index]}"]
    return _parser().parse_args(words)
