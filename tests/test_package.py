"""What the package shows and what it loads."""

import importlib.util
import json
import pkgutil
import sys
import sysconfig
import types

import pytest

import intfill

PUBLIC = {
    "intfill": {
        *("minimize", "maximize", "minimize_many", "Solver", "Result", "Status", "NativeFunction"),
        *("Real", "Integer", "When", "Permutation"),
        *("Grid", "Ordered", "Choice", "History", "load", "JournalError", "__version__"),
    },
    "intfill.capi": set(),
    "intfill.cli": {"main"},
    "intfill.integrations": set(),
    "intfill.integrations.kernel_tuner": {"tune"},
    "intfill.integrations.optuna": {"IntfillSampler"},
    "intfill.integrations.scipy": {"method"},
    "intfill.plot": {"convergence", "front", "importance", "slices", "landscape"},
    "intfill.problems": {"PAPER", "CLASSIC", "GEAR_TRAIN", "Problem", "Published", "get"},
}

HIDE = """
    import sys

    class Absent:
        def find_spec(self, name, path=None, target=None):
            if name in ("scipy", "optuna", "matplotlib"):
                raise ModuleNotFoundError(f"No module named {name!r}", name=name)

    sys.meta_path.insert(0, Absent())
"""


def public_modules(name):
    """Without importing them, since some need an extra."""
    yield name
    if name == "intfill.cli":  # its folders are internal, as docs/api.md says
        return
    folders = importlib.util.find_spec(name).submodule_search_locations
    for module in pkgutil.iter_modules(folders or [], f"{name}."):
        if "._" not in module.name:
            yield from public_modules(module.name)


def test_only_the_intended_modules_are_public():
    assert set(public_modules("intfill")) == PUBLIC.keys()


@pytest.mark.parametrize("name", PUBLIC)
def test_only_the_intended_names_are_public(name):
    module = pytest.importorskip(name)
    assert set(getattr(module, "__all__", ())) == PUBLIC[name]
    assert all(hasattr(module, each) for each in PUBLIC[name])
    defined_here = {
        key
        for key, value in vars(module).items()
        if getattr(value, "__module__", None) == name and not key.startswith("_")
    }
    assert defined_here <= PUBLIC[name]


def test_completion_on_the_package_offers_only_public_names():
    offered = {
        name
        for name in dir(intfill)
        if not name.startswith("_")
        and not isinstance(getattr(intfill, name), types.ModuleType)
        and name != "TYPE_CHECKING"
    }
    assert offered <= PUBLIC["intfill"]


def test_import_and_a_solve_load_nothing_heavy_beyond_numpy(run_script):
    printed = run_script("""
        import json, sys
        import numpy
        before = set(sys.modules)
        import intfill
        str(intfill.minimize(lambda x: x @ x, [(-3, 3)] * 2, rng=0))
        print(json.dumps([name.partition(".")[0] for name in set(sys.modules) - before]))
    """)
    loaded = set(json.loads(printed))
    assert loaded - sys.stdlib_module_names - {"numpy"} == {"intfill"}
    assert not loaded & {"argparse", "asyncio", "multiprocessing", "sqlite3", "subprocess"}


@pytest.mark.parametrize(
    ("use", "extra"),
    [
        ("from intfill.integrations.scipy import method", "scipy"),
        ("from intfill.integrations.optuna import IntfillSampler", "optuna"),
        ("import intfill.plot; intfill.plot.convergence(result)", "plot"),
    ],
)
def test_a_missing_extra_is_named(use, extra, run_script):
    printed = run_script(f"""{HIDE}
    import intfill
    result = intfill.minimize(lambda x: x @ x, [(-3, 3)] * 2, rng=0)
    try:
        {use}
    except ImportError as error:
        print(error)
    """)
    assert f"intfill[{extra}]" in printed


def test_subpackages_are_reached_from_a_plain_import(run_script):
    printed = run_script("""
        import intfill
        print(intfill.integrations.scipy.method.__name__, intfill.problems.GEAR_TRAIN is not None)
    """)
    assert printed.split() == ["method", "True"]


def test_no_compiled_module_turns_the_gil_back_on(run_script):
    if not sysconfig.get_config_var("Py_GIL_DISABLED"):
        pytest.skip("needs a free-threaded Python")
    printed = run_script("""
        import sys, intfill.capi, intfill.problems
        print(sys._is_gil_enabled())
    """)
    assert printed.split() == ["False"]
