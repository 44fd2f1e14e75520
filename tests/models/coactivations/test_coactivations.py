import numpy as np
import pytest

from motor_babble.models.coactivations.decomposition import extract
from motor_babble.models.coactivations.descriptions import describe
from motor_babble.models.coactivations.tsne import embed
from motor_babble.sim.body.kinematics import Kinematics


def test_coactivations_are_ranked_whole_body_movements_of_one_style_each(creature, babbling):
    found = babbling.coactivations
    assert babbling.frames >= 20_000
    assert (np.diff(found.shares) <= 0).all()
    assert found.shares.sum() == pytest.approx(1)
    assert found.shares[:4].sum() > 0.5
    assert np.allclose(found.patterns @ creature.mirror, found.symmetries[:, None] * found.patterns)
    overlaps = found.patterns @ Kinematics(creature).joint_inertia() @ found.patterns.T
    assert np.allclose(overlaps, np.diag(found.weights), atol=1e-3)


def test_plain_svd_recovers_a_planted_movement(creature):
    rng = np.random.default_rng(0)
    planted = rng.normal(size=creature.dof) @ (np.eye(creature.dof) - creature.mirror)
    found = extract(
        creature, np.outer(rng.normal(size=500), planted) + 0.01 * rng.normal(size=(500, creature.dof)), False
    )
    assert found.symmetries[0] == -1
    assert found.shares[0] > 0.99
    assert abs(np.corrcoef(found.patterns[0], planted)[0, 1]) > 0.999


@pytest.mark.parametrize(
    ("signs", "symmetry", "words"),
    [
        ((1, -1, -1, 1), -1, "legs swing, diagonal pairs"),
        ((1, -1, 1, -1), -1, "legs swing, same-side pairs"),
        ((1, 1, -1, -1), 1, "legs swing, front against hind"),
        ((0, 0, 1, 1), 1, "hind legs swing, together"),
    ],
)
def test_descriptions_name_what_moves(creature, babbling, signs, symmetry, words):
    pattern = np.zeros(creature.dof)
    pattern[[list(creature.hinge_links).index(creature.leg(foot)[0]) for foot in creature.feet]] = signs
    assert describe(creature, babbling.stance, 0.5 * pattern[None], np.array([symmetry])) == [words]


def test_the_map_keeps_like_poses_together():
    rng, labels = np.random.default_rng(0), np.arange(150) % 3
    places = embed(3 * rng.normal(size=(3, 20))[labels] + rng.normal(size=(150, 20)))
    distances = np.linalg.norm(places - places[:, None], axis=2)
    assert (labels[distances.argsort(1)[:, 1:20]] == labels[:, None]).all()
