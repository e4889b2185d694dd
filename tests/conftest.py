import pytest

from studies import StudyFolder


@pytest.fixture
def study(tmp_path):
    return StudyFolder(tmp_path / "study")
