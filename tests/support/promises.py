"""Compares today's answers with those that a release gave."""


def assert_includes(case, found, promised):
    """Later releases may add fields."""
    if isinstance(promised, dict):
        for key, value in promised.items():
            assert_includes(case, found[key], value)
    elif isinstance(promised, list):
        for item, value in zip(found, promised, strict=True):
            assert_includes(case, item, value)
    else:
        case.assertEqual(found, promised)
