"""Books that are corrected, filed early and ordered after the fact. All are invented, and model-labelled."""

from pathlib import Path

import pytest

from tests.stories.telling import stories, tell


@pytest.mark.parametrize("story", stories(Path(__file__).with_name("books")))
def test_story(story, tmp_path):
    tell(story, tmp_path)
