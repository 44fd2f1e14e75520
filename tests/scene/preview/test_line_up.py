import io

import bpy
import numpy as np
import pytest
from PIL import Image
from studio import publish, rigify, shot_with
from support import activate

from motor_babble.models.gait.style.moods import MOODS
from motor_babble.operators.line_up import advance
from motor_babble.scene.preview import light_skin, line_up, sheet, thumbnails
from motor_babble.scene.preview.shading import view_from
from motor_babble.scene.reading.skin import meshes_of
from motor_babble.scene.rig.rendering import world_points
from motor_babble.scene.storage.creatures import creature_of, rigging_of
from motor_babble.scene.storage.style import choices_of

ops = bpy.ops.motor_babble


@pytest.fixture
def shown(trained):
    ops.line_up()
    yield line_up.present()
    line_up.close()


def completed():
    while not line_up.present().is_complete:
        advance()
    return line_up.present()


def test_it_shows_six_to_twelve_moving_copies_on_every_page(shown):
    seen = set()
    for _ in range(shown.pages):
        assert 6 <= len(completed().candidates) <= 12
        assert all(np.ptp(figure.figurine.points, axis=0).max() > 0.005 for figure in shown.figures)
        seen |= {candidate.title for candidate in shown.candidates}
        ops.line_up_page(step=1)
    assert len(seen) == len(shown.rig.motor_babble.coactivations)


def test_a_click_ticks_and_selects_the_row(shown, trained):
    trained.motor_babble.listed_part = "tail"
    advance()
    assert all("tail" in candidate.title for candidate in shown.candidates)
    row = int(shown.candidates[1].title.split()[0]) - 1
    before = trained.motor_babble.coactivations[row].picked
    ops.choose_in_line_up(place=1)
    assert trained.motor_babble.coactivations[row].picked != before
    assert shown.candidates[1].is_chosen != before
    assert trained.motor_babble.coactivation_index == row
    assert not trained.motor_babble.previewing


def assert_moves_and_picks(rig):
    ops.line_up()
    assert all(np.ptp(figure.figurine.points, axis=0).max() > 0.005 for figure in completed().figures)
    row = rig.motor_babble.coactivations[int(completed().candidates[1].title.split()[0]) - 1]
    before = row.picked
    ops.choose_in_line_up(place=1)
    assert row.picked != before
    ops.close_line_up()


def test_it_works_on_a_library_override(trained, tmp_path):
    publish(tmp_path / "asset.blend")
    (rig,) = shot_with(tmp_path / "asset.blend")
    assert rig.override_library
    assert_moves_and_picks(activate(rig))


@pytest.mark.slow
def test_it_works_on_a_rigify_rig():
    rig = rigify("basic_human")
    ops.build_creature()
    rig.motor_babble.babble_frames = 500
    ops.babble(wait=True)
    assert_moves_and_picks(rig)


def test_in_the_gait_the_feet_step_too(shown, trained):
    trained.motor_babble.listed_part = "head"
    advance()
    is_foot = shown.skin.weights[:, creature_of(trained).feet].sum(1) > 0.9
    alone = np.ptp(completed().figures[0].figurine.points[:, is_foot, 0], axis=0).mean()
    ops.line_up_in_gait()
    assert alone < 0.02 < 0.2 < np.ptp(completed().figures[0].figurine.points[:, is_foot, 0], axis=0).mean()


def test_moods_and_gaits_are_taken_as_their_buttons_take_them(shown, trained):
    ops.line_up(kind="MOODS")
    assert [each.title.lower() for each in completed().candidates] == list(MOODS)
    assert completed().figures[1].seconds > 1.3 * completed().figures[0].seconds
    ops.choose_in_line_up(place=1)
    clicked = choices_of(trained)
    ops.mood(mood="natural")
    ops.mood(mood="sneak")
    assert choices_of(trained) == clicked
    ops.line_up(kind="GAITS")
    ops.choose_in_line_up(place=1)
    assert (trained.motor_babble.preset, trained.motor_babble.style.mood) == ("trot", "sneak")


def test_a_chosen_mix_gives_variations_around_it(shown, trained):
    ops.line_up(kind="MIXES")
    wanted = line_up.present().candidates[3].look
    ops.choose_in_line_up(place=3)
    assert (choices_of(trained).style, choices_of(trained).picks) == (wanted.style, wanted.picks)
    first, *others = line_up.present().candidates
    assert first.is_chosen
    assert len({each.look for each in others}) == len(others)
    assert all([pick.index for pick in each.look.picks] == [pick.index for pick in wanted.picks] for each in others)


def test_it_adds_nothing_to_the_file(trained):
    def contents():
        kinds = ("objects", "meshes", "actions", "collections", "armatures", "images", "materials")
        return [getattr(bpy.data, kind).keys() for kind in kinds], choices_of(trained), list(trained.keys())

    before = contents()
    for kind in line_up.KINDS:
        ops.line_up(kind=kind)
    assert contents() == before
    ops.close_line_up()
    assert not line_up.present()


def test_it_closes_when_its_creature_goes(shown, trained):
    bpy.data.objects.remove(trained)
    advance()
    assert not line_up.present()


def test_the_light_skin_is_the_same_whatever_the_pose_and_however_heavy_the_mesh(trained):
    meshes = meshes_of(trained, bpy.context.scene)
    to_standard = np.linalg.inv(rigging_of(trained).to_world(trained))
    real = np.vstack(list(map(world_points, meshes))) @ to_standard[:3, :3].T + to_standard[:3, 3]
    trained.pose.bones["neck"].rotation_quaternion = (0.9, 0.44, 0, 0)
    for mesh in meshes:
        finer = mesh.modifiers.new("Finer", "SUBSURF")
        finer.subdivision_type = "SIMPLE"
        finer.levels = 2
    skin = light_skin.light_skin_of(trained, afresh=True)
    assert 500 < len(skin.points) <= light_skin.MOST_POINTS
    for end in (np.min, np.max):
        assert end(skin.points, axis=0) == pytest.approx(end(real, axis=0), abs=0.04)


def test_a_rig_without_a_mesh_shows_its_capsules(trained):
    bpy.data.batch_remove(meshes_of(trained, bpy.context.scene))
    assert np.ptp(light_skin.light_skin_of(trained, afresh=True).points[:, 2]) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("count", [1, 6, 11, 12])
def test_the_cells_fill_the_view_and_hold_their_creatures(shown, count):
    cells = line_up.grid(count, 900, 600, 1.6)
    assert len(np.unique(cells[:, :2], axis=0)) == count
    assert (cells[:, :2] > -1e-6).all()
    assert (cells[:, :2] + cells[:, 2:] < (900.001, 600.001)).all()
    (facets,) = line_up.facets_in(cells[:1], completed().figures[:1], 0.0, view_from())
    assert (facets.corners.min((0, 1)) > cells[0, :2]).all()
    assert (facets.corners.max((0, 1)) < cells[0, :2] + cells[0, 2:]).all()


def test_a_rows_picture_shows_the_skin_with_the_moving_part_in_colour(trained):
    first, second = (thumbnails.draw(trained, row) for row in (0, 1))
    assert 0.15 < first[..., 3].mean() < 0.7
    assert np.abs(first - second).max() > 0.5
    assert (first[..., 0] > first[..., 2] + 0.3).any()


@pytest.mark.slow
def test_the_sheet_moves(trained):
    picture = Image.open(io.BytesIO(sheet.animated_sheet(trained, ".gif")))
    first = np.array(picture.convert("RGB"))
    picture.seek(4)
    assert picture.n_frames == sheet.FRAMES
    assert (first != np.array(picture.convert("RGB"))).any(2).mean() > 0.01
