"""What each keyword of a NOMAD parameter file means to intfill: read, refused or ignored."""

import re
from collections import defaultdict

from intfill.cli._text import nearest
from intfill.cli.nomad.syntax import Line

_ONCE = (
    *("DIMENSION", "BB_EXE", "BB_OUTPUT_TYPE", "BB_REDIRECTION", "SEED", "EPSILON"),
    *("MAX_BB_EVAL", "MAX_EVAL", "MAX_TIME", "F_TARGET", "STOP_IF_FEASIBLE"),
    *("MAX_BLOCK_EVAL", "BB_MAX_BLOCK_SIZE"),
    *("NB_THREADS_PARALLEL_EVAL", "NB_THREADS_OPENMP", "REJECT_UNKNOWN_PARAMETERS"),
)
_REPEATABLE = (
    *("BB_INPUT_TYPE", "LOWER_BOUND", "UPPER_BOUND", "GRANULARITY", "FIXED_VARIABLE", "X0"),
)

# These would change the problem, the task or what the black box gets, unless they are switched off.
_REFUSED = {
    "BB_EVAL_FORMAT": "rounds the values that the black box gets",
    "BB_INPUT_INCLUDE_SEED": "adds a number to the input file",
    "BB_INPUT_INCLUDE_TAG": "adds a number to the input file",
    "DISCO_MADS_HID_CONST": "keeps the solution away from failed points",
    "DISCO_MADS_OPTIMIZATION": "keeps the solution away from discontinuities",
    "EVAL_SURROGATE_OPTIMIZATION": "minimises another program",
    "H_MIN": "changes which points are feasible",
    "LH_EVAL": "samples points with no search",
    "NEIGHBORS_EXE": "gives variables values that the file does not state",
    "OPT_ONLY_SGTE": "minimises another program",
    "PERIODIC_VARIABLE": "wraps variables round their bounds",
    "PROBLEM_DIR": "moves the folder that paths start at",
    "ROBUST_MADS": "minimises a smoothed objective",
    "SGTELIB_MODEL_EVAL": "samples points with no search",
    "STOP_IF_PHASE_ONE_SOLUTION": "stops once the EB constraints alone hold",
    "USE_IBEX": "adds constraints from another file",
}
_OFF = re.compile(r"no?|false|0+\.?0*", re.IGNORECASE)

# These tune NOMAD's algorithms, its display or its own files. Most come in families.
_IGNORED = re.compile(
    r"""
    (ANISOTROP(IC|Y)|CACHE|CAT|CATADS|CATMADS|COOP_MADS|DISCO_MADS|DISPLAY|DMULTIMADS|EXTENDED_POLL
      |HOT_RESTART|LH|MADSPIP|MEGA|MESH|MODEL|NM|OPPORTUNISTIC|ORTHO|PSD_MADS|QP|QUAD_MODEL|RANDOM
      |RNG|SGTE|SGTELIB|SIMPLE|SPECULATIVE|SSD_MADS|SURROGATE|USER|VNS|VNSMART)_\w+
    | (INITIAL|MIN)_(FRAME|MESH|POLL)_SIZE | (ADS|CS)_OPTIMIZATION | DIRECTION_TYPE\w*
    | EVAL_(OPPORTUNISTIC|QUEUE_CLEAR|QUEUE_SORT|STATS_FILE|SURROGATE_COST|USE_CACHE)
    | MAX_(CACHE_MEMORY|ITERATIONS|ITERATION_PER_MEGAITERATION|SGTE_EVAL)
    | MAX_SURROGATE_EVAL_OPTIMIZATION | (HISTORY|SOLUTION|STATS)_FILE\w* | SET_FILE(_NAME)?
    | ADD_SEED_TO_FILE_NAMES | DISABLE | DYNAMIC_SEARCH
    | FRAME_CENTER_USE_CACHE | H_MAX_0 | H_NORM | INF_STR | NOMAD_VERSION | OBJ_WIDTH | POINT_FORMAT
    | POINT_DISPLAY_LIMIT | RHO | SCALING | SEARCH_METHOD_MESH_PROJECTION | SEC_POLL_DIR_TYPE
    | SNAP_TO_BOUNDS | SOL_FORMAT | SUBPROBLEM_MAX_BB_EVAL
    | SYSTEM_FILE_NAME | TMP_DIR | TRIAL_POINT_MAX_ADD_UP | UNDEF_STR | USE_CACHE_FILE_FOR_RERUN
    | VARIABLE_GROUP
    """,
    re.VERBOSE,
)
# The ignored keywords that would stop NOMAD.
STOPS = ("MAX_ITERATIONS", "MIN_FRAME_SIZE", "MIN_MESH_SIZE", "MIN_POLL_SIZE")


def sort_lines(lines: list[Line]) -> tuple[defaultdict[str, list[Line]], list[str]]:
    """Give the lines that are read, by keyword, and the keywords that are ignored."""
    read: defaultdict[str, list[Line]] = defaultdict(list)
    ignored: dict[str, None] = {}
    strict = all(line.truth() for line in lines if line.keyword == "REJECT_UNKNOWN_PARAMETERS")
    for line in lines:
        keyword = line.keyword
        if keyword in _ONCE or keyword in _REPEATABLE:
            if not line.words:
                raise line.fault("has no value")
            if keyword in _ONCE and read[keyword]:
                raise line.fault(f"is also on line {read[keyword][0].number}")
            read[keyword].append(line)
        elif keyword in _REFUSED and not _is_off(line):
            raise line.fault(f"{_REFUSED[keyword]}, which intfill does not support")
        elif keyword in _REFUSED or _IGNORED.fullmatch(keyword) or not strict:
            ignored[keyword] = None
        else:
            raise line.fault(f"is not a known keyword: {nearest(keyword, _REPEATABLE + _ONCE)}")
    return read, list(ignored)


def _is_off(line: Line) -> bool:
    # For these two, 0 is a variable's index or a number of digits.
    is_switch = line.keyword not in ("PERIODIC_VARIABLE", "BB_EVAL_FORMAT")
    return is_switch and _OFF.fullmatch(" ".join(line.words)) is not None
