import pytest

from harness import Lab


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as opened:
        yield opened
