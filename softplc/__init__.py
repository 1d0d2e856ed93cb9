"""softplc's plugin API. `__init__.pyi` lists it, and what is not listed there is private."""

import lazy_loader

# Names load on first use, so that `softplc --help` does not wait for numpy and pydantic.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
