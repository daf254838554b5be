import shutil

import pytest


@pytest.fixture
def inputs(release, tmp_path, monkeypatch):
    """Runs the test in a folder with the files that the release was given."""
    shutil.copytree(release / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
