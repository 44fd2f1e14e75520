import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from mathutils import Quaternion

from motor_babble.sim import rotations
from motor_babble.sim.body.shapes import segment_distance

vectors = st.tuples(*[st.floats(-1.8, 1.8)] * 3).map(np.array)


@given(vectors)
def test_a_rotation_vector_survives_the_round_trip_and_agrees_with_blender(vector):
    matrix = rotations.from_rotation_vector(vector)
    assert np.allclose(matrix, Quaternion(vector).to_matrix(), atol=1e-5)
    assert np.allclose(rotations.to_rotation_vector(matrix), vector, atol=1e-9)
    assert np.allclose(rotations.from_quaternion(rotations.to_quaternion(matrix)), matrix)


def test_two_full_turns_have_no_flip():
    turning = rotations.from_rotation_vector(np.outer(np.linspace(0, 4 * np.pi, 100), (0, 0.6, 0.8)))
    quaternions = rotations.without_flips(rotations.to_quaternion(turning))
    assert np.linalg.norm(np.diff(quaternions, axis=0), axis=1).max() < 0.07
    assert np.allclose(rotations.from_quaternion(quaternions), turning)


@given(vectors, vectors, vectors, vectors)
def test_segment_distance_matches_a_dense_search(a, b, c, d):
    along = np.linspace(0, 1, 300)[:, None]
    searched = np.linalg.norm((a + along * (b - a))[:, None] - (c + along * (d - c)), axis=2).min()
    assert searched - 0.03 <= segment_distance(np.array([a, b]), np.array([c, d])) <= searched + 1e-5
