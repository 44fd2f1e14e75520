from dataclasses import replace

import numpy as np
import pytest

from motor_babble.models import formats
from motor_babble.models.coactivations.decomposition import Coactivations, extract
from motor_babble.models.coactivations.descriptions import parts_of
from motor_babble.models.coactivations.names import browsing_order, listings
from motor_babble.models.coactivations.part_movements import with_part_movements
from motor_babble.models.gait.style.palette import SEEN
from motor_babble.models.gait.style.picks import Pick
from motor_babble.models.gait.style.planner import Planner


@pytest.fixture(scope="module")
def found(babbling):
    return babbling.coactivations


def test_each_part_has_movements_of_its_own(creature, found):
    owners = [set(parts_of(creature)[np.abs(pattern) > 1e-9]) for pattern in found.of_parts.patterns]
    assert all(len(own) == 1 for own in owners)
    assert all(owners.count({part}) >= 2 for part in ("spine", "head", "tail"))
    mirrored = found.of_parts.patterns @ creature.mirror
    assert mirrored == pytest.approx(found.of_parts.symmetries[:, None] * found.of_parts.patterns)


@pytest.mark.parametrize("weighted", [True, False])
def test_they_are_found_in_the_babble(creature, weighted):
    rng = np.random.default_rng(0)
    is_wagging = (parts_of(creature) == "tail") & (np.abs(creature.axes[:, 2]) > 0.7)
    wag = is_wagging * rng.uniform(0.3, 1, creature.dof)
    corpus = np.outer(rng.normal(size=2000), wag) + rng.normal(0, 0.01, (2000, creature.dof))
    own = with_part_movements(creature, extract(creature, corpus, weighted)).of_parts
    leading = own.patterns[own.shares.argmax()]
    assert abs(leading @ wag) == pytest.approx(np.linalg.norm(leading) * np.linalg.norm(wag), rel=1e-3)


def test_earlier_picks_keep_their_numbers_and_their_effect(creature, found):
    picks = [Pick(index, 0.8, 0.3, 0.2) for index in range(creature.dof)]
    now, before = (
        Planner(creature, each).palette("walk").mix(picks) for each in (found, replace(found, of_parts=None))
    )
    assert now.body == pytest.approx(before.body)
    assert now.legs == pytest.approx(before.legs)


def test_they_are_stored_with_the_others(found):
    assert formats.load(Coactivations, formats.dump(found)).listed.patterns == pytest.approx(found.listed.patterns)


def test_a_cat_is_named_as_an_animator_would(creature, found):
    listed = listings(creature, found)
    names = [listing.name for listing in listed]
    assert {"tail wags", "back arches", "head nods"} <= set(names[creature.dof :])
    assert len(set(names)) == len(names)
    assert not any("arms" in listing.name + listing.part for listing in listed)
    order = browsing_order([listing.part for listing in listed], creature.dof)
    assert order[0] >= creature.dof
    assert list(dict.fromkeys(listed[row].part for row in order)) == ["spine", "head", "tail", "legs"]


def test_above_the_legs_only_single_parts_that_can_be_seen_are_proposed(creature, found):
    palette = Planner(creature, found).palette("walk")
    above = [pick for pick in palette.proposal if not palette.in_legs[pick.index]]
    assert above
    assert all(pick.index >= creature.dof and pick.strength >= SEEN for pick in above)
