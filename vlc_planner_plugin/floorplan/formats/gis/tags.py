"""OpenStreetMap's tags, which exports pack into one field: GDAL's `other_tags`, and the `tags` of Overpass."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...features import Feature, Layer

_FIELDS = ("other_tags", "all_tags", "tags")
_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_PAIR = re.compile(f"{_QUOTED}=>{_QUOTED}")


def with_tags(layer: Layer) -> Layer:
    """The layer with each tag as a field, unless the feature has a value of that name."""
    return replace(layer, features=[_with_own_tags(feature) for feature in layer.features])


def _with_own_tags(feature: Feature) -> Feature:
    own = feature.attributes
    tags = {key: value for field in _FIELDS for key, value in _tags(own.get(field)).items() if own.get(key) is None}
    return replace(feature, attributes={**own, **tags}) if tags else feature


def _tags(value: Any) -> Mapping[str, Any]:
    if isinstance(value, str):
        if not value.startswith("{"):
            return {key: re.sub(r"\\(.)", r"\1", text) for key, text in _PAIR.findall(value)}
        with suppress(ValueError, RecursionError):
            value = json.loads(value)
    return value if isinstance(value, Mapping) else {}
