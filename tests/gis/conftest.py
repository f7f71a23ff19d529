import logging

import pytest


@pytest.fixture(autouse=True)
def _whole_report(caplog):
    caplog.set_level(logging.INFO, "amdrpg")
