"""The checked share that the Review page's heading gives."""

import pytest

from har_studio.services.annotation.effective_labels import EFFECTIVE
from har_studio.services.annotation.labelling import get_checked_share
from har_studio.services.team.people import work_status
from har_studio.services.team.submissions import submit
from tests.support.annotated import add_recording
from tests.support.labelling import relabel


def test_it_is_that_of_the_labels_on_show(studio, team):
    recording = add_recording(studio)  # A minute, with a gap of 4 s.
    relabel(team.one, recording, 0, 7000, "running")
    submit(team.one, recording)
    relabel(team.two, recording, 0, 28_000, "running")
    submission = work_status(team.one, recording).of(team.one.user_id).submission_id
    views = ("", f"submission-{submission}", EFFECTIVE)
    shares = [get_checked_share(team.reviewer, recording, view) for view in views]
    assert shares == pytest.approx([0, 7 / 56, 28 / 56], abs=0.01)
