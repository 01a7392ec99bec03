"""The earlier name of `Package.write`, which programs may still use."""

from trueup.documents import write_package

__all__ = ["write_package"]
