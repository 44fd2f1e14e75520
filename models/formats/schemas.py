"""The file format: the stored name of each field of each type that is stored, or that counts in a take's digest.

To rename an attribute, write "stored=attribute". To add one, give it a default and list it in `unless_default`. For any
other change, add an upgrade in `released.py`, which raises that type's version.
"""

from ...sim.body.schemas import BODY_SCHEMAS
from ...sim.packing import Schema
from .released import imitation_without_a_stride, unplanned_without_a_stride

_RESULT = "creature engine seed run controller motion curve notice"
_TRAINED = (
    f"{_RESULT} preset coactivations picks training policy measures returns practised=trained_steps given_up "
    "pick_share usage steering_score"
)

_RESULTS = {
    "Gait": Schema(f"{_TRAINED} mix mood", unless_default="habits"),
    "Habits": Schema("trailings first_phase stop_lag"),
    "PaperGait": Schema(_TRAINED, upgrades=(unplanned_without_a_stride,)),
    "DiscoveredGait": Schema(f"{_TRAINED} chose_its_picks known", upgrades=(unplanned_without_a_stride,)),
    "ImitationResult": Schema(_TRAINED),
    "TrackingResult": Schema(f"{_RESULT} score clip_name tracker"),
    "OscillatorsResult": Schema(f"{_RESULT} score oscillators"),
    "SkillsResult": Schema(f"{_RESULT} score skills"),
    "Stroke": Schema(f"{_RESULT} score choices coactivations stroking density limits"),
    "Choices": Schema("preset speed style picks mood"),
    "Stroking": Schema("beating gliding steps gliding_share"),
    "Regulator": Schema("targets states levers gains"),
    "Limits": Schema("bend climb dive paces"),
    "Motion": Schema("positions quaternions contacts fell", unless_default="rate"),
    "Measures": Schema(
        "duration fell speed_ratio veer slip skid limp flight lift roughness sink duties phases misstep frequency name "
        "liveliness departure misplacement shown=pick_gains least_shown=least_pick_gain earned likeness",
        unless_default="crab",
    ),
    "Score": Schema("period speed figures faults"),
    "SteeringScore": Schema("falls speed_miss reward"),
    "Coactivations": Schema("patterns shares symmetries weights", unless_default="of_parts"),
    "Babbling": Schema("fingerprint frames coactivations stance proposals sample physics"),
    "ClipAnalysis": Schema("clip babbling dims misfit"),
    "JumpSkill": Schema("fingerprint engine heights controls onward"),
}
_REFERENCES = {
    "StrideReference": Schema(
        "stride poses on_the_spot stance timed handling unevenness", unless_default="setting_off"
    ),
    "UnplannedReference": Schema("stance goal"),
    "ImitationReference": Schema("clip goal excitations reward_settings", upgrades=(imitation_without_a_stride,)),
    "GaitGoal": Schema("speed frequency symmetry contacts timed run_up"),
    "ContactSchedule": Schema("touchdowns duty spared lame_foot lame_twin"),
    "FittedClip": Schema("name positions rotations angles down cyclic"),
    "Handling": Schema("turn_limit careful tucks", unless_default="is_paced"),
    "RewardSettings": Schema("reward plant_feet metre"),
    "Stride": Schema(
        "speed frequency duty touchdowns lift symmetry style straddle kick stretch run_up lopsided lame_twin",
        unless_default="glides",
    ),
    "Style": Schema(
        "stride_length energy body_height head_steadiness tail_looseness step_height stance_width bounce lean "
        "head_carriage tail_carriage arm_carriage limp lame_foot",
        unless_default="exaggeration footfall_lag pause foot_placing stroke_size stroke_tempo gliding",
    ),
    "Pick": Schema("index strength timing lean"),
    "PickMix": Schema("picks body legs in_legs vigour"),
    "Mood": Schema("description style pace=speed_factor gains"),
}
_CONTROLLERS = {
    "Policy": Schema("sketch=feed_forward limits basis hidden centre scale mirror heads hints"),
    "FeedForward": Schema("reference standing wave cues=signals"),
    "TrainingSettings": Schema("sketch=planned action_space corrections hidden mirrored rules heads candidates"),
    "EpisodeRules": Schema("paper_reward acceleration lateral energy endings"),
    "Checkpoint": Schema("actor critic steps"),
    "Learner": Schema("weights mean variance updates"),
    "Tracker": Schema("reference deltas"),
    "ReferenceMotion": Schema("rows body cyclic inertia sole"),
    "Oscillators": Schema("table found"),
    "Candidate": Schema("table cost speed fell"),
    "SkillStack": Schema("goal modules on"),
    "SkillGoal": Schema("stance limb target"),
    "SkillModule": Schema("senses links biases depth"),
}
# A take is known by the digest of these. If that changed for the same shot, an approved take would be simulated anew.
_SHOTS = {
    "Shot": Schema("speeds turns gaits start world path quarry pushes least_steps", unless_default="acting"),
    "World": Schema("ground obstacles pinned", unless_default="medium"),
    "Ground": Schema("corner spacing heights"),
    "Push": Schema("step velocity"),
    "Acting": Schema(
        "deeds=behaviours gaze arrival moving_start opening_speed opening retake",
        unless_default="stops is_free timetable cadence quirks",
    ),
    "Stop": Schema("step until point"),
    "Behaviour": Schema(
        "step action height distance bearing guess",
        unless_default="clip lead_in until lead_out tempo manner means target",
    ),
    "Manner": Schema("style flourish skin skin_links is_loose is_prop"),
    "KeyedClip": Schema("name motion hull_links hull_balls weight", unless_default="splits"),
    "Split": Schema("name link pivot end radius share"),
    "Weight": Schema("physical strength"),
    "Mix": Schema("mixes blend box"),
    "Box": Schema("place half_size height mass"),
}
_TAKES = {
    "Take": Schema("motion fell_at arrived_at strayed box leaps", unless_default="performances played acted"),
    "Performed": Schema("step placement miss", unless_default="until"),
    "Leap": Schema("step height distance controls"),
    "Trail": Schema("track path misses"),
}
# The classes of these are in `scene` and `jobs`.
_RIGS = {
    "Rigging": Schema(
        "to_armature carriers placements as_read found roles rest_bones doubts bones names precedent",
        unless_default="foils media",
    ),
    "Part": Schema("bone parent role twin pivot start end radius sole_width volume strength may_touch_ground ranges"),
    "JointRange": Schema("axis low high"),
    "Doubt": Schema("text remedy facing roles carriage forwards", unless_default="medium"),
    "Precedent": Schema("usual_forward upright former_names", unless_default="carried_like is_binding medium"),
    "Shelf": Schema("parts texts standard_height speed ticks"),
    "SkinBone": Schema("parent joint outline area nature", unless_default="held"),
    "Ticks": Schema("preset picks rows"),
    "SavedMood": Schema("mood preset babble picks"),
    "Starter": Schema("parts babbling result"),
    "BeforePreview": Schema(
        "poses placement pose_position animated slot blend_type influence frames use_preview_range use_nla "
        "starred bones"
    ),
    "BoneMark": Schema("name parent ends"),
    "Record": Schema("digest ranks failures report picture"),
}
SCHEMAS = BODY_SCHEMAS | _RESULTS | _REFERENCES | _CONTROLLERS | _SHOTS | _TAKES | _RIGS
