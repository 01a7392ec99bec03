from tests.lowest import lower_bounds


def test_every_dependency_has_a_lower_bound():
    """`make lowest` runs the tests on them."""
    assert [name for name, bound in lower_bounds().items() if not bound] == []
