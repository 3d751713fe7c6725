import pytest

import lifemeter
from tests import engines


def test_a_part_holds_its_points_and_leaves_the_hash_alone():
    model = engines.model(
        engines.MODEL_TEXT + '[parts.rotor]\npoints = ["DISC", "blade"]\npart_number = "07-1"'
    )
    assert model.parts == {"rotor": ["blade", "disc"]}
    assert model.part_numbers == {"rotor": "07-1"}
    assert engines.model().parts == {"blade": ["blade"], "disc": ["disc"]}
    assert model.hash == engines.model().hash


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ('rotor.points = ["disk"]', "did you mean 'disc'"),
        ('a.points = ["disc"]\nb.points = ["disc"]', "already in parts.a"),
        ('blade.points = ["disc"]', "name of a point that it does not hold"),
    ],
)
def test_parts_that_make_no_sense_are_refused(parts, cause):
    with pytest.raises(lifemeter.InputError, match=cause):
        engines.model(f"{engines.MODEL_TEXT}[parts]\n{parts}")
