import random

import pytest

from fuzz.targets import TARGETS, attempt


@pytest.mark.parametrize("name", TARGETS)
def test_seeds_are_read_and_mutations_give_a_result_or_a_clear_error(name, tmp_path):
    target, draw = TARGETS[name](tmp_path), random.Random(name)
    sound = [seed for seed in target.seeds if attempt(target, seed)]
    assert len(sound) >= 2
    for _ in range(40):
        data = bytearray(draw.choice(sound))
        at = draw.randrange(1, len(data))
        data[at : at + draw.randrange(3)] = draw.choice(
            [b"", b"-", b"9" * 20, b"\n", b"\xff", b"0"]
        )
        attempt(target, bytes(data))
