import os
import runpy
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session", autouse=True)
def defects_file(tmp_path_factory):
    path, watch = tmp_path_factory.mktemp("defects") / "log", Path(__file__).parent / "watch"
    path.touch()
    os.environ["TEST_DEFECTS_FILE"] = str(path)
    paths = filter(None, [os.environ.get("PYTHONPATH"), str(watch)])
    os.environ["PYTHONPATH"] = os.pathsep.join(paths)
    runpy.run_path(str(watch / "sitecustomize.py"))
    with path.open(encoding="utf-8") as file:
        yield file


@pytest.fixture(autouse=True)
def defects(defects_file):
    """Fail any test in which a plan refutes a proof, or a method's own plan is invalid.

    A test that provokes a defect calls this fixture, which returns the new ones and clears them.
    """
    yield defects_file.readlines
    if unexpected := defects_file.read():
        pytest.fail(unexpected, pytrace=False)
