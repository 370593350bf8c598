"""Pictures of a run. They need matplotlib, which the `plot` extra installs."""

from intfill._common.checks import require as _require

_require("matplotlib", extra="plot")

from intfill.plot._convergence import convergence  # noqa: E402
from intfill.plot._front import front  # noqa: E402
from intfill.plot._importance import importance  # noqa: E402
from intfill.plot._landscape import landscape  # noqa: E402
from intfill.plot._slices import slices  # noqa: E402

__all__ = ["convergence", "front", "importance", "landscape", "slices"]
