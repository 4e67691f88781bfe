"""Maps of the products beside the soundings: the cloud grid, cloud optics and microwave water."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap

from jobs.files.cloud_grid import CloudGrid
from jobs.files.cloud_optics import CloudOptics
from jobs.files.water import WaterProduct
from jobs.pages.pictures.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    embedded,
)
from jobs.pages.pictures.maps import Map
from retrieval.clouds.grid_rules import CloudType
from retrieval.optics.products import CloudPhase
from tovs.arrays import Floats

_CLASS_COLOURS = [BLUE, VERMILION, SKY, GREEN, ORANGE, YELLOW, PURPLE, GREY]
_MOST_DOTS = 25_000  # chosen: more take long to draw, and are smaller than the picture can show


@dataclass(frozen=True)
class CompanionPicture:
    """A product's part of the report."""

    title: str
    caption: str
    source: str  # of an <img>


@dataclass(frozen=True)
class _Field:
    """One panel: a quantity with its units, or the codes of some classes."""

    title: str
    values: Floats
    units: str = ""
    classes: type[IntEnum] | None = None


@dataclass(frozen=True)
class _Product:
    title: str
    caption: str
    latitude: Floats  # of the same shape as the fields
    longitude: Floats
    dot_km: float  # the diameter at which neighbouring values about touch
    fields: list[_Field]


def companion_pictures(
    cloud_grid: CloudGrid | None, optics: CloudOptics | None, water: WaterProduct | None
) -> list[CompanionPicture]:
    """A picture of each product that the pass has, unless it holds no value at all."""
    products = []
    if cloud_grid:
        products.append(_of_cloud_grid(cloud_grid))
    if optics:
        products.append(_of_cloud_optics(optics))
    if water:
        products.append(_of_water(water))
    pictures = []
    for product in products:
        source = _maps(product)
        if source:
            pictures.append(CompanionPicture(product.title, product.caption, source))
    return pictures


def _of_cloud_grid(cloud_grid: CloudGrid) -> _Product:
    fields = cloud_grid.fields
    latitude, longitude = np.meshgrid(fields.grid.rows_deg, fields.grid.columns_deg, indexing="ij")
    return _Product(
        title="Cloud grid",
        caption="By the Japan Meteorological Agency's rules of 2007.",
        latitude=latitude,
        longitude=longitude,
        dot_km=27.0,
        fields=[
            _Field("Total cloud amount", fields.total_percent, "percent"),
            _Field("Cloud type", fields.cloud_type, classes=CloudType),
            _Field("Cloud top height", fields.top_height_m, "m"),
        ],
    )


def _of_cloud_optics(optics: CloudOptics) -> _Product:
    clouds = optics.clouds
    return _Product(
        title="Cloud optics",
        caption=(
            "Only what the radiances determine is shown:"
            " at night, that is little of a thick cloud but its top."
        ),
        latitude=optics.latitude,
        longitude=optics.longitude,
        dot_km=16.0,
        fields=[
            _Field("Optical thickness", clouds.optical_thickness.value, "1"),
            _Field("Effective radius", clouds.effective_radius_um.value, "um"),
            _Field("Cloud top pressure", clouds.top_hpa.value, "hPa"),
            _Field("Phase", clouds.phase, classes=CloudPhase),
        ],
    )


def _of_water(product: WaterProduct) -> _Product:
    columns = product.water.columns
    return _Product(
        title="Microwave water",
        caption="Over open sea, where it does not rain.",
        latitude=product.latitude,
        longitude=product.longitude,
        dot_km=85.0,
        fields=[
            _Field("Total water vapour", columns.vapour, "kg m-2"),
            _Field("Cloud liquid water", columns.cloud_water, "kg m-2"),
        ],
    )


def _maps(product: _Product) -> str | None:
    """The fields, two to a row. Of too many places, every few are drawn, as larger dots."""
    has_value = np.isfinite([field.values for field in product.fields]).any(0)
    if not has_value.any():
        return None
    chart = Map(product.latitude[has_value], product.longitude[has_value])
    step = int(has_value.sum()) // _MOST_DOTS + 1
    latitude = product.latitude[has_value][::step]
    longitude = product.longitude[has_value][::step]
    dot_km = product.dot_km * step**0.5

    figure, axes = chart.panels(math.ceil(len(product.fields) / 2), 2, 4.6)
    for panel, field in zip(axes, product.fields, strict=False):
        values = field.values[has_value][::step]
        if field.classes:
            _draw_classes(chart, panel, latitude, longitude, values, dot_km, field.classes)
        else:
            chart.dots(panel, latitude, longitude, values, dot_km, field.units)
        chart.frame(panel, field.title)
    for spare_panel in axes[len(product.fields) :]:
        spare_panel.remove()
    return embedded(figure)


def _draw_classes(
    chart: Map,
    panel: Any,
    latitude: Floats,
    longitude: Floats,
    codes: Floats,
    dot_km: float,
    classes: type[IntEnum],
) -> None:
    """Each class has one colour, which is named on the bar."""
    count = len(classes)
    rank = (codes[:, None] == np.array(list(classes))).argmax(1)
    ranks = np.where(np.isfinite(codes), rank, np.nan)
    colours = ListedColormap(_CLASS_COLOURS[:count])
    bar = chart.dots(panel, latitude, longitude, ranks, dot_km, "", colours, (-0.5, count - 0.5))
    names = [member.name.lower().replace("_", "\n") for member in classes]
    bar.set_ticks(range(count), labels=names, fontsize=6)
