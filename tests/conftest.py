import json
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from mfprpa.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MFPRPA_TRACEBACK", "1")

    def run(*arguments):
        code = main([str(each) for each in arguments])
        return Outcome(code, *capsys.readouterr())

    return run
