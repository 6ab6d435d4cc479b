"""The released import path of the vendor profiles, which are in `tabular.vendors`."""

from har_engine.reading.tabular.vendors import Profile, find_profile

__all__ = ["Profile", "find_profile"]
