"""Vendor profiles: what a format's files do not say in their titles and values."""

from collections.abc import Callable

from har_engine.reading.tabular.structure.dialect import Sheet
from har_engine.reading.tabular.vendors import apps, datasets, headerless, wearables
from har_engine.reading.tabular.vendors.profile import Profile

_DETECTORS: tuple[Callable[[Sheet], Profile | None], ...] = (
    wearables.actigraph,
    wearables.geneactiv,
    wearables.activpal,
    wearables.empatica_e4,
    wearables.metawear,
    wearables.movella,
    wearables.polar,
    wearables.yost,
    apps.sensor_logger,
    apps.sensorlog,
    apps.physics_toolbox,
    apps.hyperimu,
    datasets.wisdm,
    datasets.harth,
    datasets.pamap2,
    datasets.motionsense,
    headerless.by_position,
)


def find_profile(sheet: Sheet) -> Profile:
    """Return the profile of a known format, or an empty one."""
    return next(filter(None, (detect(sheet) for detect in _DETECTORS)), Profile())


__all__ = ["Profile", "find_profile"]
