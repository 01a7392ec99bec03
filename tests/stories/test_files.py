"""Files as analysts and billing systems save them. All are invented, and their right results are model-labelled."""

from pathlib import Path

import pytest

from tests.stories.telling import stories, tell


@pytest.mark.parametrize("story", stories(Path(__file__).with_name("files")))
def test_story(story, tmp_path):
    tell(story, tmp_path)
