"""A shell starts background jobs with SIGINT ignored. The tests of Ctrl-C would wait for ever."""

import signal

import pytest


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """Here, and so in every process that a test starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
