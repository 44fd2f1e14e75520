"""A shot reads the scene as it is rendered, and is judged by what the scene then shows."""

import bpy
import numpy as np
import pytest
import sets
from support import activate, all_heads, frames_of, ops

from motor_babble.scene.directing import ground, scenery
from motor_babble.scene.directing.stage import staged
from motor_babble.scene.directing.takes import last_outcome, trail_of
from motor_babble.scene.steps import finish


def add_empty(name, location=(0, 0, 0)):
    empty = bpy.data.objects.new(name, None)
    empty.location = location
    bpy.context.scene.collection.objects.link(empty)
    return empty


def key_move(source, offset, frames=(1, 49)):
    source.keyframe_insert("location", frame=frames[0])
    source.location = np.add(source.location, offset)
    source.keyframe_insert("location", frame=frames[1])


def disable(source):
    source.hide_viewport = True


def exclude(source):
    shelf = bpy.data.collections.new("Shelf")
    bpy.context.scene.collection.children.link(shelf)
    source.users_collection[0].objects.unlink(source)
    shelf.objects.link(source)
    bpy.context.view_layer.layer_collection.children[shelf.name].exclude = True


def reopened(rig, folder):
    name = rig.name
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "shot.blend"))
    return activate(bpy.data.objects[name])


def path_end(rig):
    """Return where the path that is read ends, in the world."""
    with staged(rig, bpy.context.scene) as stage:
        return sets.to_world(rig, scenery.read_path(rig.motor_babble.shot.path, stage)[-1:])[0, :2]


def ground_height(rig, place):
    with staged(rig, bpy.context.scene) as stage:
        height = finish(ground.GroundReader(rig.motor_babble.shot.ground, stage).heights(np.array([place])))[0]
        return height * stage.unit


def hook(path):
    modifier = path.modifiers.new("Hook", "HOOK")
    modifier.object = add_empty("Handle")
    modifier.vertex_indices_set([1])
    modifier.object.location.x = 1
    return modifier


def hook_for_renders(path):
    hook(path).show_viewport = False


def hook_under_a_road(path):
    hook(path)
    path.modifiers.new("Road", "SCREW")


def shape_key(path):
    path.shape_key_add(name="Basis")
    key = path.shape_key_add(name="Aside")
    key.data[1].co.x += 1
    key.value = 1


def moved_by_nodes(path):
    tree = bpy.data.node_groups.new("Aside", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    given, move, result = map(tree.nodes.new, ("NodeGroupInput", "GeometryNodeTransform", "NodeGroupOutput"))
    move.inputs["Translation"].default_value = (1, 0, 0)
    tree.links.new(given.outputs[0], move.inputs[0])
    tree.links.new(move.outputs[0], result.inputs[0])
    path.modifiers.new("Aside", "NODES").node_group = tree


def moved_by_its_parent(path):
    path.parent = add_empty("Set", (1, 0, 0))


@pytest.mark.parametrize("hide", [disable, exclude])
@pytest.mark.parametrize(
    "bend", [hook, hook_for_renders, hook_under_a_road, shape_key, moved_by_nodes, moved_by_its_parent]
)
@pytest.mark.slow
def test_a_path_is_read_as_it_is_rendered(steerable, tmp_path, bend, hide):
    path = steerable.motor_babble.shot.path = sets.add_path(steerable, [(0, 0), (4, 0)])
    straight = path_end(steerable)
    bend(path)
    hide(path)
    rig = reopened(steerable, tmp_path)
    objects = sorted(bpy.context.scene.collection.objects.keys())
    assert path_end(rig) == pytest.approx(straight + np.array([1, 0]), abs=0.04)
    assert sorted(bpy.context.scene.collection.objects.keys()) == objects


@pytest.mark.parametrize("hide", [disable, exclude])
def test_a_hidden_ground_has_its_place_and_its_modifiers(steerable, tmp_path, hide):
    bpy.ops.mesh.primitive_plane_add(size=10, location=(0, 0, 0.25))
    plane = steerable.motor_babble.shot.ground = bpy.context.object
    raising = plane.modifiers.new("Raise", "DISPLACE")
    raising.mid_level, raising.strength, raising.show_viewport = 0, 0.5, False
    hide(plane)
    rig = reopened(steerable, tmp_path)
    assert ground_height(rig, (1, 1)) == pytest.approx(0.75, abs=0.01)
    assert not rig.motor_babble.shot.ground.modifiers[0].show_viewport


def test_a_ground_is_read_while_it_is_being_edited(steerable):
    bpy.ops.mesh.primitive_plane_add(size=10)
    plane = steerable.motor_babble.shot.ground = bpy.context.object
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.transform.translate(value=(0, 0, 0.5))
    assert ground_height(steerable, (1, 1)) == pytest.approx(0.5, abs=0.01)
    assert plane.mode == "EDIT"


def test_a_ground_gives_the_same_heights_in_any_number_of_strips(steerable, monkeypatch):
    mesh = sets.add_ground(steerable, sets.bumps(0.2), 6, 2)
    places = np.random.default_rng(0).uniform((-4, -3), (10, 3), (300, 2))
    with staged(steerable, bpy.context.scene) as stage:
        whole = finish(ground.GroundReader(mesh, stage).heights(places))
        monkeypatch.setattr(ground, "TRIANGLES_AT_ONCE", 300)
        assert np.array_equal(finish(ground.GroundReader(mesh, stage).heights(places)), whole, equal_nan=True)
    assert 0.2 < np.isnan(whole).mean() < 0.8


def test_each_instance_of_a_collection_is_an_obstacle(steerable):
    rocks = bpy.data.collections.new("Rocks")
    for rock in (sets.add_box(steerable, 2), sets.add_box(steerable, 4)):
        rock.users_collection[0].objects.unlink(rock)
        rocks.objects.link(rock)
    holder = add_empty("Rocks", (0, 0, 0))
    holder.instance_type, holder.instance_collection = "COLLECTION", rocks
    steerable.motor_babble.shot.obstacles = bpy.data.collections.new("Obstacles")
    steerable.motor_babble.shot.obstacles.objects.link(holder)
    with staged(steerable, bpy.context.scene) as stage:
        hulls = scenery.read_obstacles(steerable, stage)
    assert sorted(hull[:, 0].min() for hull in hulls) == pytest.approx([2, 4], abs=0.02)


@pytest.mark.parametrize("setting", ["path", "ground", "quarry", "look_at"])
def test_an_object_that_was_deleted_is_named(steerable, setting):
    source = (
        sets.add_path(steerable, [(0, 0), (3, 0)], "Old") if setting == "path" else sets.add_box(steerable, 2, "Old")
    )
    setattr(steerable.motor_babble.shot, setting, source)
    source.users_collection[0].objects.unlink(source)  # All that Delete does to an object that has another user.
    with pytest.raises(RuntimeError, match="'Old' is no longer in the scene"):
        ops.bake()


@pytest.mark.parametrize("hide", [disable, exclude])
def test_a_hidden_target_is_where_its_keys_put_it(steerable, tmp_path, hide):
    ball = steerable.motor_babble.shot.quarry = add_empty("Ball", (1, -2, 0))
    key_move(ball, (2, 0, 0))
    hide(ball)
    rig = reopened(steerable, tmp_path)
    with scenery.aimed_at(rig.motor_babble.shot.quarry, "TRUNK", rig, bpy.context.scene) as target:
        bpy.context.scene.frame_set(49)
        assert target.place == pytest.approx((3, -2, 0))


@pytest.mark.parametrize("by_its_skin", [False, True])
@pytest.mark.slow
def test_another_creature_is_where_its_bones_have_taken_it(steerable, by_its_skin):
    ops.add_template()
    other = bpy.context.object
    other.motor_babble.seconds = 4
    ops.bake()
    head = all_heads(other, [97])[0, other.pose.bones.find("head")]
    source = other.children[0] if by_its_skin else other
    with scenery.aimed_at(source, "HEAD", steerable, bpy.context.scene) as target:
        assert target.place == pytest.approx(head, abs=1e-4)
    assert head[1] < -2


@pytest.fixture
def on_a_path(steerable):
    steerable.motor_babble.shot.path = sets.add_path(steerable, [(0, 0), (2.5, 0)])
    steerable.motor_babble.seconds = 1
    return steerable


@pytest.mark.slow
def test_a_moving_parent_is_named_and_the_miss_is_the_one_in_the_scene(on_a_path):
    shot = on_a_path.motor_babble.shot
    on_a_path.parent = add_empty("Cart")
    key_move(on_a_path.parent, (2, 0, 0))
    ops.bake()
    assert not shot.good
    assert "The parent 'Cart' moves 'Cat' by 200 cm" in shot.outcome
    assert trail_of(on_a_path).misses["from_the_end_cm"] == pytest.approx(200, abs=10)

    shot.path.parent = on_a_path.parent
    ops.bake()
    assert shot.good, "a path that goes along with it is a deck"


def test_keys_on_the_object_that_stay_above_the_bake_are_named(steerable):
    key_move(steerable, (1, 0, 0))
    steerable.motor_babble.seconds, steerable.motor_babble.clip.to_nla = 2, True
    ops.bake()
    assert "Your keys on the object 'Cat' move it" in steerable.motor_babble.clip.faults


@pytest.mark.slow
def test_scenery_that_moves_or_bends_is_named(on_a_path):
    shot = on_a_path.motor_babble.shot
    shot.ground = sets.add_ground(on_a_path, lambda x, y: 0 * x, 4, 2)
    key_move(shot.ground, (0, 0, 0.5))
    key_move(hook(shot.path).object, (-1, 0, 0))
    ops.bake()
    assert not shot.good
    assert "The ground 'Ground' moves by 50 cm" in shot.outcome
    assert "The path 'Path' moves by 100 cm" in shot.outcome


@pytest.mark.slow
def test_an_outcome_is_shown_only_for_the_directions_that_gave_it(on_a_path):
    scene, settings = bpy.context.scene, on_a_path.motor_babble
    ops.bake()
    point = settings.shot.path.data.splines[0].points[1]
    for owner, name, value in (
        (scene.render, "fps", 30),
        (settings.shot, "path", None),
        (settings, "start_frame", 5),
        (point, "co", (1, -3, 0, 1)),
    ):
        assert last_outcome(on_a_path, scene)[0]
        before = tuple(point.co) if name == "co" else getattr(owner, name)
        setattr(owner, name, value)
        assert last_outcome(on_a_path, scene) is None, name
        setattr(owner, name, before)


@pytest.mark.slow
def test_a_first_bake_starts_with_the_scene_and_a_stored_shot_keeps_its_start(steerable):
    scene, settings = bpy.context.scene, steerable.motor_babble
    scene.frame_end, scene.frame_start, settings.seconds = 1100, 1001, 4
    scene.frame_set(1050)
    ops.add_cue(do="stand")
    ops.bake()
    assert frames_of(steerable)[[0, -1]].tolist() == [1001, 1097]
    assert np.ptp(all_heads(steerable, range(1085, 1098))[:, 0], axis=0).max() < 0.03

    digest, scene.frame_start = settings.shot.digest, 900
    ops.bake()
    assert (frames_of(steerable)[0], settings.shot.digest) == (1001, digest)

    settings.start_frame = 2001
    ops.bake()
    assert frames_of(steerable)[0] == 2001
    assert not settings.shot.good
    assert "The cue at frame 1050 is outside the shot, frames 2001 to" in settings.shot.outcome


@pytest.mark.parametrize(("place", "is_reached"), [((1.5, -3, 0.6), True), ((0.3, 4, 0.6), False)])
@pytest.mark.slow
def test_a_look_that_falls_short_is_a_miss(steerable, place, is_reached):
    settings = steerable.motor_babble
    settings.shot.look_at, settings.seconds = add_empty("Ball", place), 3
    ops.bake_action(do="look")
    assert ("degrees to 'Ball'" not in settings.clip.faults) == is_reached
