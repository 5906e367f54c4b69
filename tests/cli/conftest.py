from types import SimpleNamespace

import pytest

from mtabm.cli import main
from tests.plugins.isolation import own_plugins  # noqa: F401


@pytest.fixture
def mtabm(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder with an awkward name."""
    folder = tmp_path / "café [b]runs"
    folder.mkdir()
    monkeypatch.chdir(folder)

    def command(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return command
