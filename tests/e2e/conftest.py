"""Fixtures for tests of the built program. Each test has its own folder, ports and processes."""

import pytest

from harness import METERD, Broker, Lab


@pytest.fixture
def lab(tmp_path):
    """Starts processes and stops them after the test. A failed test shows their logs."""
    assert METERD.exists(), f"{METERD} is not built"
    with Lab(tmp_path) as opened:
        yield opened


@pytest.fixture
def broker(lab) -> Broker:
    """A running mosquitto that lets anyone in. For other settings, call lab.broker()."""
    return lab.broker()


@pytest.fixture
def subscriber(lab, broker):
    """Collects everything that is published to `broker`."""
    return lab.subscribe(broker)
