import pytest

from .helpers import NAMES, detectors


@pytest.fixture(params=range(len(NAMES)), ids=NAMES)
def make_detector(request):
    """Make each kind of detector in turn, with the given options."""
    return lambda **options: detectors(**options)[request.param]


@pytest.fixture
def detector(make_detector):
    return make_detector()
