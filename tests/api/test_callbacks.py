"""A callback that cannot be called is refused before a run is touched."""

import pytest

import coaxlab


@pytest.mark.parametrize("name", ["on_event", "on_progress", "on_prompt"])
def test_a_list_in_place_of_its_append_is_refused(tmp_path, name):
    with pytest.raises(coaxlab.InputError, match=f"{name} must be a function, not list"):
        coaxlab.resume(tmp_path, **{name: []})
