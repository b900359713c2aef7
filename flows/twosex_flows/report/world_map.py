"""The countries' outlines as SVG paths, and the names by which a reader may search for them."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from twosex_core.hosting import country_names

CREDIT = "Map: Natural Earth, through world-atlas. Borders are de facto, and not the UN's."
_TOPOLOGY = Path(__file__).parent / "map/countries-110m.topo.json"
_SCALE, _ORIGIN = 185.0, (470.0, 246.0)
_EVERYDAY = {
    "ARE": "uae",
    "COD": "drc|congo kinshasa|zaire",
    "COG": "congo brazzaville",
    "GBR": "great britain|england|scotland|wales",
    "LKA": "ceylon",
    "MMR": "burma",
    "NLD": "holland",
    "USA": "us|america",
}


def search_names(region: str) -> list[str]:
    """Return a country's other names, in lower case and without accents."""
    return [*country_names(region), *filter(None, _EVERYDAY.get(region, "").split("|"))]


@cache
def outlines() -> dict[str, str]:
    """Return each country's path by its code, or by its name if it has none."""
    topology = json.loads(_TOPOLOGY.read_text(encoding="utf-8"))
    scale, shift = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    paths = {}
    for shape in topology["objects"]["countries"]["geometries"]:
        polygons = shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]
        rings = (
            np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in ring])
            for polygon in polygons
            for ring in polygon
        )
        paths[shape.get("id") or shape["properties"]["name"]] = "".join(map(_path, rings))
    del paths["ATA"]
    return paths


def _path(ring: Any) -> str:
    """A ring that crosses the date line is drawn whole, on the eastern side."""
    longitude = np.unwrap(ring[:, 0], period=360)
    longitude += 360 * (longitude.min() < -179.999)
    x, y = _equal_earth(np.radians(longitude), np.radians(ring[:, 1]))
    points = np.stack([_ORIGIN[0] + _SCALE * x, _ORIGIN[1] - _SCALE * y], -1)
    return "M" + " ".join(dict.fromkeys(f"{a:.1f},{b:.1f}" for a, b in points.tolist())) + "Z"


def _equal_earth(longitude: Any, latitude: Any) -> tuple[Any, Any]:
    """Return the Equal Earth projection (Savric, Patterson and Jenny), which keeps areas true."""
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(latitude))
    return 2 / np.sqrt(3) * longitude * np.cos(angle) / height.deriv()(angle), height(angle)
