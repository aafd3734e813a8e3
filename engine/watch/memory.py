"""What the method carries from one day to the next, and how it is stored."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from engine.arrays import Reals
from engine.network.edits import LinkCorrection
from engine.watch.calibration import DailyCalibration
from engine.watch.course import Course
from engine.watch.days import ChannelSite
from engine.watch.noise import Noise
from engine.watch.track import Track
from engine.watch.window import MisfitWindow

VERSION = 1  # a memory of any other is learned again


@dataclass(eq=False)
class Memory:
    model: str  # a digest of the model that it was learned on
    corrections: list[LinkCorrection]  # of that model's gross errors
    sites: list[ChannelSite]  # of the channels used
    ignored: list[ChannelSite]  # meters that cannot be where they are said to be
    zone_flow: float  # m3/s
    typical_leak: float  # m3/s
    calibration: DailyCalibration
    noise: Noise
    responses: Reals  # of `CauseTable`, a running mean
    window: MisfitWindow
    tracks: list[Track] = field(default_factory=list)
    unfamiliar_days: int = 0  # in a row, with other channels than `sites`
    through: int = 0  # the last day watched, as an ordinal

    def to_bytes(self) -> bytes:
        arrays: dict[str, Any] = {}

        def plain(value: Any) -> Any:
            if isinstance(value, np.ndarray):
                arrays[name := f"array{len(arrays)}"] = value
                return {"array": name}
            if is_dataclass(value):
                return {part.name: getattr(value, part.name) for part in fields(value)}
            return value.model_dump() if isinstance(value, LinkCorrection) else value.item()

        text, file = json.dumps([VERSION, self], default=plain), io.BytesIO()
        np.savez_compressed(file, text=np.frombuffer(text.encode(), np.uint8), **arrays)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Memory | None":
        """None for anything that this version did not write."""
        try:
            with np.load(io.BytesIO(stored), allow_pickle=False) as arrays:
                text = arrays["text"].tobytes()
                version, parts = json.loads(
                    text, object_hook=lambda one: arrays[one["array"]] if "array" in one else one
                )
            if version != VERSION:
                return None
            for track in parts["tracks"]:
                track["course"] = Course(*track["course"])._replace(jumps=tuple(track["course"][-1]))
            parts |= {name: [tuple(site) for site in parts[name]] for name in ("sites", "ignored")}
            parts |= {name: kind(**parts[name]) for name, kind in _PARTS.items()}
            parts["corrections"] = [LinkCorrection(**each) for each in parts["corrections"]]
            return cls(**parts | {"tracks": [Track(**track) for track in parts["tracks"]]})
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, KeyError, TypeError, ValueError):
            return None


_PARTS = {"calibration": DailyCalibration, "noise": Noise, "window": MisfitWindow}
