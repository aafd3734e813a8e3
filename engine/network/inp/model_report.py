"""What is wrong with a model, gathered so that the user hears it all at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from engine.errors import Fault, InputError
from engine.network.inp.document import Row
from engine.phrases import listed

MAX_FAULTS = 200


@dataclass
class ModelReport:
    file: str
    faults: list[tuple[int, str]] = field(default_factory=list)  # line, cause
    warnings: list[str] = field(default_factory=list)

    def refuse(self, row: Row | None, cause: str) -> None:
        self.faults.append((row.line if row else 0, cause))

    def warn(self, cause: str, rows: Sequence[Row] = ()) -> None:
        lines = [str(row.line) for row in rows if row.line]
        place = f"{'lines' if len(lines) > 1 else 'line'} {listed(lines)}" if lines else ""
        self.warnings.append(str(Fault(cause, self.file, place)))

    def raise_faults(self) -> None:
        if not self.faults:
            return
        ordered = sorted(dict.fromkeys(self.faults), key=lambda fault: fault[0])
        faults = [Fault(cause, self.file, f"line {line}" if line else "") for line, cause in ordered[:MAX_FAULTS]]
        if len(ordered) > MAX_FAULTS:
            faults.append(Fault(f"and {len(ordered) - MAX_FAULTS:,} more faults", self.file))
        raise InputError(faults)
