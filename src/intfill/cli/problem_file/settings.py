"""The keys of a problem file that are settings of the Solver, from the table of settings."""

from intfill import _core
from intfill._common.checks import flag
from intfill._settings import TABLE, Check, Setting
from intfill.cli.problem_file import toml
from intfill.cli.problem_file.toml import FLAG, TEXT, Kind, list_of, whole

_WORKERS = whole(1, _core.MAX_THREADS)
_SENSES = list_of("true or false, or a list with one for each objective", FLAG.accepts)
_PATHS = Kind(
    "a path in quotes, or a list of them",
    lambda v: all(map(TEXT.accepts, v if isinstance(v, list) else [v])),
)
# Where a file takes other values than Python does, or has other words for them.
_IN_A_FILE = {
    "maximize": Kind(_SENSES.rule, lambda v: FLAG.accepts(v) or _SENSES.accepts(v)),
    "options": toml.TABLE,
    "seed": whole(0, 2**64 - 1),
    "workers": Kind(
        f"{_WORKERS.rule}, or -1 for all cores",
        lambda v: _WORKERS.accepts(v) or (type(v) is int and v == -1),
    ),
    "journal": Kind(
        "a path in quotes, true or false", lambda v: TEXT.accepts(v) or FLAG.accepts(v)
    ),
}

NAMES = {setting.key or name: name for name, setting in TABLE.items() if setting.table}
KEYS = {key: TABLE[name] for key, name in NAMES.items()}
LISTS_OF_PATHS = [key for key, setting in KEYS.items() if setting.metavar == "FILE"]


def check_of(key: str, setting: Setting) -> Check:
    if key in LISTS_OF_PATHS:
        return _PATHS
    if key in _IN_A_FILE or setting.check is None:
        return _IN_A_FILE[key]
    return FLAG if setting.check is flag else setting.check


def checks_under(table: str) -> dict[str, Check]:
    return {key: check_of(key, setting) for key, setting in KEYS.items() if setting.table == table}
