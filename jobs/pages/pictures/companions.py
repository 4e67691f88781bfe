"""Maps of the products beside the soundings: the cloud grid, cloud optics and microwave water."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from jobs.files.cloud_grid import CloudGrid
from jobs.files.cloud_optics import CloudOptics
from jobs.files.water import WaterProduct
from jobs.pages.pictures.canvas import Canvas, Dots
from jobs.pages.pictures.colours import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    Scale,
    scale_for,
)
from jobs.pages.pictures.maps import Map
from jobs.pages.pictures.panels import Panel, Swatch
from retrieval.clouds.grid_rules import CloudType
from retrieval.optics.products import CloudPhase
from tovs.arrays import Floats

_CLASS_COLOURS = [BLUE, VERMILION, SKY, GREEN, ORANGE, YELLOW, PURPLE, "#5A3A1E"]


@dataclass(frozen=True)
class CompanionPicture:
    """A product's part of the report."""

    title: str
    caption: str
    panels: list[Panel]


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
    radius_km: Floats | float  # at which neighbouring values meet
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
        panels = _maps(product)
        if panels:
            pictures.append(CompanionPicture(product.title, product.caption, panels))
    return pictures


def _of_cloud_grid(cloud_grid: CloudGrid) -> _Product:
    fields = cloud_grid.fields
    latitude, longitude = np.meshgrid(fields.grid.rows_deg, fields.grid.columns_deg, indexing="ij")
    return _Product(
        title="Cloud grid",
        caption="By the Japan Meteorological Agency's rules of 2007.",
        latitude=latitude,
        longitude=longitude,
        radius_km=19.0,
        fields=[
            _Field("Total cloud amount", fields.total_percent, "%"),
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
        radius_km=0.9 * optics.box_pixels / np.cos(np.radians(optics.satellite_zenith_deg)) ** 1.3,
        fields=[
            _Field("Optical thickness", clouds.optical_thickness.value),
            _Field("Effective radius", clouds.effective_radius_um.value, "µm"),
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
        radius_km=60.0,
        fields=[
            _Field("Total water vapour", columns.vapour, "kg/m²"),
            _Field("Cloud liquid water", columns.cloud_water, "kg/m²"),
        ],
    )


def _maps(product: _Product) -> list[Panel]:
    """A map of each field that has any value."""
    fields = [field for field in product.fields if np.isfinite(field.values).any()]
    if not fields:
        return []
    has_value = np.isfinite([field.values for field in fields]).any(0)
    latitude = product.latitude[has_value]
    longitude = product.longitude[has_value]
    radius_km = np.broadcast_to(product.radius_km, has_value.shape)[has_value]
    dots = Dots(Canvas.of(Map(latitude, longitude)), latitude, longitude, radius_km)
    panels = []
    for field in fields:
        values = field.values[has_value]
        if field.classes:
            panels.append(_map_of_classes(dots, field.title, values, field.classes))
        else:
            panels.append(dots.panel(field.title, values, scale_for(values, field.units)))
    return panels


def _map_of_classes(dots: Dots, title: str, codes: Floats, classes: type[IntEnum]) -> Panel:
    """Each class has one colour, which is named in the key."""
    colours = tuple(_CLASS_COLOURS[: len(classes)])
    rank = (codes[:, None] == np.array(list(classes))).argmax(1)
    ranks = np.where(np.isfinite(codes), rank, np.nan)
    panel = dots.panel(title, ranks, Scale(0, len(classes) - 1, "", colours))
    names = [member.name.lower().replace("_", " ") for member in classes]
    return replace(panel, colour_bar=None, swatches=list(map(Swatch, colours, names)))
