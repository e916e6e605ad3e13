import sys
from pathlib import Path

import pytest

from support import ROOT, run


@pytest.mark.parametrize("script", ["94c4e59/interface.py", "94c4e59/command_line.py"])
def test_a_program_of_a_release_still_runs(script: str, tmp_path: Path) -> None:
    """Each asserts its own answers, and says nothing while they hold."""
    assert run(sys.executable, ROOT / "tests/released" / script, cwd=tmp_path) == ""
