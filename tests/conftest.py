import os
import subprocess
import sys
import sysconfig
from pathlib import Path
from pipes import Shell

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=150, deadline=None, database=None)
settings.register_profile("fuzz", max_examples=8000, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def plain_environment():
    """Our programs, and no Madagascar."""
    ignored = ("PYTHONPATH", "DATAPATH", "RSFROOT", "OMP_NUM_THREADS", "RSFDENOISE_STREAMS")
    kept = {key: value for key, value in os.environ.items() if key not in ignored}
    return kept | {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), "/usr/bin", "/bin"])}


@pytest.fixture(scope="session")
def madagascar_environment(plain_environment):
    root = Path(os.environ.get("RSFROOT", "/nowhere"))
    found = sorted(root.glob("**/rsf/api.py")) if (root / "bin/sfin").exists() else []
    if not found:
        pytest.skip("no Madagascar: set RSFROOT to one that is installed")
    environment = plain_environment | {
        "RSFROOT": str(root),
        "PATH": f"{plain_environment['PATH']}{os.pathsep}{root / 'bin'}",
        "PYTHONPATH": str(found[-1].parents[1]),
        "LD_LIBRARY_PATH": str(root / "lib"),
        "RSFDENOISE_STREAMS": "madagascar",
    }
    probe = [sys.executable, "-c", "import rsf.api; assert rsf.api._swig_"]
    if subprocess.run(probe, env=environment, capture_output=True).returncode:
        pytest.skip("this Madagascar's rsf.api was not built with SWIG for this Python")
    return environment


@pytest.fixture
def sh(tmp_path, plain_environment):
    return Shell(tmp_path, plain_environment)


@pytest.fixture
def madagascar(tmp_path, madagascar_environment):
    return Shell(tmp_path, madagascar_environment)


@pytest.fixture(params=["sh", "madagascar"], ids=["builtin", "rsf.api"])
def either(request):
    """A shell for each stream back end."""
    return request.getfixturevalue(request.param)
