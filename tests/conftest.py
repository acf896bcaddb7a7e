import os

from hypothesis import HealthCheck, settings

# Kernels compile on first use, so that the tests run the code that users end up with.
os.environ.setdefault("HPSWIDGET_COMPILE", "wait")

_SHARED = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_SHARED)
settings.register_profile("long", max_examples=5000, **_SHARED)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
