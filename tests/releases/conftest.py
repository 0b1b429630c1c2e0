import pytest

from tests.releases.release import RELEASES, unpacked


@pytest.fixture(scope="session")
def release_at(tmp_path_factory):
    found = {}

    def release(commit):
        if commit not in found:
            found[commit] = unpacked(commit, tmp_path_factory.mktemp(commit))
        return found[commit]

    return release


@pytest.fixture(scope="session", params=RELEASES)
def release(request, release_at):
    return release_at(request.param)
