import time

import pytest

from amdrpg import Target
from tests.samples import instance_of


def named(name, distance=5):
    """The stand-in's plan for it costs 5 times the distance."""
    return instance_of(Target([(distance, 0)]), name=name)


def is_gone(pid):
    psutil = pytest.importorskip("psutil")
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result
