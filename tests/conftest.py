import os

from hypothesis import settings

# Tests run in parallel, so threads inside NumPy would only compete.
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The slow files go first, so that the quick ones fill the gaps between workers."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")
