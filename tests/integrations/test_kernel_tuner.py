"""The strategy in the real Kernel Tuner: on a C kernel, and on a cache in simulation mode."""

import itertools
import json

import numpy as np
import pytest

kernel_tuner = pytest.importorskip("kernel_tuner")

from intfill.integrations import kernel_tuner as strategy  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:None of the tunable parameters specify thread")

# A C kernel returns its own time. This one gives a formula, so that load cannot change the answer.
KERNEL = """
#if tile == 8 && unroll == 4
#error uses too much shared data
#endif
float add(float *sum, const float *a, int n) {
  for (int start = 0; start < n; start += tile)
    for (int i = start; i < start + tile; i += unroll)
      for (int j = 0; j < unroll; ++j) sum[i + j] = a[i + j] + 1;
  return 1 + (tile - 4) * (tile - 4) + (unroll - 2) * (unroll - 2);
}
"""
ARGUMENTS = [np.zeros(8, np.float32), np.arange(8, dtype=np.float32), np.int32(8)]
PARAMS = {
    "tile": [2**k for k in (3, 0, 5, 1, 4, 2, 7, 6)],
    "unroll": list(range(1, 9)),
    "pad": list(range(10)),
    "layout": ["rows", "columns", "blocks"],
}
RESTRICTIONS = ["tile % unroll == 0"]


def milliseconds(tile, unroll, pad, layout):
    return 1.0 + abs(np.log2(tile) - 4) + abs(unroll - 2) + abs(pad - 7) + (layout != "blocks")


def tune(params, **settings):
    settings = {"strategy": strategy, "lang": "C", "quiet": True, "seed": 0} | settings
    return kernel_tuner.tune_kernel("add", KERNEL, 8, ARGUMENTS, params, **settings)


def configurations(results, params=PARAMS):
    return [tuple(result[name] for name in params) for result in results]


@pytest.fixture
def simulate(tmp_path):
    def run(params=PARAMS, restrictions=RESTRICTIONS, time=milliseconds, only=None, **settings):
        cache = {}
        for values in only or itertools.product(*params.values()):
            entry = {"compile_time": 1000, "verification_time": 0, "benchmark_time": 0}
            measured = time(*values)
            entry |= {"time": measured} if measured else {"__error__": "RuntimeFailedConfig"}
            cache[",".join(map(str, values))] = dict(zip(params, values, strict=True)) | entry
        head = {"device_name": "CPU", "kernel_name": "add", "problem_size": 8, "objective": "time"}
        head |= {"tune_params_keys": list(params), "tune_params": params}
        path = tmp_path / "cache.json"
        path.write_text(json.dumps(head | {"cache": cache}))
        return tune(params, restrictions=restrictions, cache=path, simulation_mode=True, **settings)

    return run


def test_a_c_kernel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    params = {"tile": [2, 4, 8], "unroll": [2, 4]}
    answer = [ARGUMENTS[1] + 1, None, None]
    results, env = tune(params, restrictions=RESTRICTIONS, answer=answer, iterations=1)
    assert sorted(configurations(results, params)) == [(2, 2), (4, 2), (4, 4), (8, 2), (8, 4)]
    assert configurations([r for r in results if "__error__" in r], params) == [(8, 4)]
    assert configurations([env["best_config"]], params) == [(4, 2)]


def test_it_finds_the_best_of_780_within_the_budget(simulate):
    results, env = simulate(strategy_options={"max_fevals": 60})
    tried = configurations(results)
    assert len(tried) == len(set(tried)) == 60
    assert all(tile % unroll == 0 for tile, unroll, _, _ in tried)
    assert configurations([env["best_config"]]) == [(16, 2, 7, "blocks")]


def test_higher_is_better(simulate):
    _, env = simulate(
        strategy_options={"max_fevals": 60},
        metrics={"rate": lambda result: 1 / result["time"]},
        objective="rate",
        objective_higher_is_better=True,
    )
    assert env["best_config"]["time"] == 1


def test_several_objectives(simulate):
    _, env = simulate(
        strategy_options={"max_fevals": 200},
        metrics={"room": lambda result: float(result["pad"])},
        objectives={"time": False, "room": True},
    )
    assert sorted(configurations(env["best_config"])) == [
        (16, 2, pad, "blocks") for pad in (7, 8, 9)
    ]


def test_failed_kernels_are_avoided(simulate):
    def time(tile, unroll, pad, layout):
        return None if pad > 7 or tile > 16 else milliseconds(tile, unroll, pad, layout)

    results, env = simulate(time=time, strategy_options={"max_fevals": 80})
    assert env["best_config"]["time"] == 1
    assert any("__error__" in result for result in results)


def test_a_time_limit_counts_simulated_time(simulate):
    results, _ = simulate(strategy_options={"time_limit": 100})
    assert 50 < len(results) <= 100  # each takes a second to compile


def test_a_seed_repeats_a_run_and_x0_starts_it(simulate):
    options = {"max_fevals": 15, "x0": [4, 4, 0, "rows"]}
    runs = [configurations(simulate(seed=seed, strategy_options=options)[0]) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    assert runs[0][0] == runs[2][0] == (4, 4, 0, "rows")


def test_restrictions_that_no_search_could_meet(simulate):
    params = {name: list(range(12)) for name in "abcdef"}
    chain = [f"{b} == ({a} * 5 + 3) % 12" for a, b in itertools.pairwise(params)]
    only = [
        tuple(itertools.accumulate(range(5), lambda v, _: (v * 5 + 3) % 12, initial=a))
        for a in range(12)
    ]
    results, _ = simulate(params, chain, lambda *values: 1.0 + values[0], only)
    assert sorted(configurations(results, params)) == only


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": [4, 3, 0, "rows"]}, "x0 is .* pass the restrictions"),
        ({"popsize": 3}, "Unrecognized option popsize"),
        ({"options": {"surrogat": False}}, "surrogat"),
    ],
)
def test_mistakes(simulate, options, message):
    with pytest.raises(ValueError, match=message):
        simulate(strategy_options=options)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_related_cache_file(simulate, tmp_path, sign):
    simulate(time=lambda *x: 100 + 3 * sign * milliseconds(*x), strategy_options={"max_fevals": 1})
    other = (tmp_path / "cache.json").rename(tmp_path / "other.json")
    results, _ = simulate(
        time=lambda *x: 50 + sign * milliseconds(*x),
        objective="time",
        objective_higher_is_better=sign < 0,
        strategy_options={"max_fevals": 3, "related": [other]},
    )
    assert min(milliseconds(*x) for x in configurations(results)) <= 2
