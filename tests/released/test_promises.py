import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

CHECK = ROOT.parent / "shared" / "released" / "check"


@pytest.mark.skipif(not CHECK.is_file(), reason="the releases' files are not beside this checkout")
def test_what_users_wrote_and_stored_with_each_release_still_works():
    command = [sys.executable, CHECK, Path(sys.executable).parent]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
