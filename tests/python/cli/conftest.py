import shlex

import pytest

from shell import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in a temporary folder, check its status, and give stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        found = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert found == status, err
        return out, err

    return run
