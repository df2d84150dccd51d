import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Single tests elsewhere carry the mark themselves.
SLOW = [
    # These start a browser, a page or other processes.
    "analysis/fitting/test_fit.py",
    "analysis/sweeps/test_sweep.py",
    "browser",
    "cli",
    "test_docs.py",
    "test_workers.py",
    "ui/test_app.py",
    "ui/test_explore.py",
    "ui/test_fit_page.py",
    "ui/test_method_pages.py",
    # These solve many problems, or long ones.
    "analysis/convergence/test_multistep.py",
    "lessons/test_claims.py",
    "method/test_hard.py",
    "method/test_paper.py",
    "model/text/test_properties.py",
    "test_gallery.py",
    "test_trust.py",
]


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of `make check`")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(item.path.is_relative_to(Path(__file__).parent / path) for path in SLOW):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def own_main_module():
    """Streamlit's AppTest leaves its script as __main__, which a spawned worker would then run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs everything, so a skip there means a test was lost."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, which CI does not allow: {report.longrepr}"
    return report
