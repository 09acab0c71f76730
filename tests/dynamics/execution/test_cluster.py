import os
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
from distributed import Client
from dynamics.sweep_checks import PLANE, assert_identical, wait_until

from trophic import ComputationError, InputError, Model, _version, load, risk, sweep
from trophic.dynamics.classify.procedure import classify_points, prepare
from trophic.dynamics.execution import cluster
from trophic.dynamics.execution.task import Task
from trophic.views.records import to_json


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A scheduler and two workers, each a process of its own, on loopback."""
    folder, processes = tmp_path_factory.mktemp("dask"), []
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", "scheduler.json"]
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *common]
        processes.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "1", "--name", name) for name in "01"]
        wait_until((folder / "scheduler.json").exists)
        with Client(scheduler_file=str(folder / "scheduler.json"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
            yield SimpleNamespace(client=client, scheduler=scheduler, workers=workers)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_worker_changes_nothing(dask, enrichment, tmp_path):
    address, killed_at = dask.client.scheduler.address, []

    def kill_a_busy_worker(done, total):
        busy = [worker for worker, tasks in dask.client.processing().items() if tasks]
        if done and busy and not killed_at:
            dask.workers[int(dask.client.scheduler_info()["workers"][busy[0]]["name"])].kill()
            killed_at.append(done)

    vary, store = ["K=0.5:4.1:32", "delta=0.31:0.6:24"], tmp_path / "map.zarr"
    found = sweep(enrichment, vary=vary, scheduler=address, store=store, progress=kill_a_busy_worker)
    assert 0 < killed_at[0] < 32 * 24
    assert_identical(found, sweep(enrichment, vary=vary))
    assert_identical(load(store), found)


def test_a_client_is_used_and_left_open(dask, enrichment, diagram):
    assert_identical(sweep(enrichment, vary="K=0.45:4.45:21", scheduler=dask.client), diagram)
    assert dask.client.status == "running"


def test_workers_give_the_same_paths_as_threads(dask):
    model = Model({"x": "x*(r - x)"}, {"r": 1}, {"x": 1}, noise={"x": "0.5*x"})
    for verb, options in (
        (risk, {"below": "x=0.3", "until": 9, "paths": 2000}),
        (risk, {"below": "x=0.3", "until": 9, "paths": 100, "vary": "r=1:2:3"}),
        (sweep, {"vary": "r=1:2:3", "effort": 0.1}),
    ):
        assert to_json(verb(model, **options, scheduler=dask.client)) == to_json(
            verb(model, **options, threads=1)
        )


def test_a_worker_of_another_version_is_refused(dask, enrichment, monkeypatch):
    theirs = _version.__version__
    arrived_late = cluster.Cluster(dask.client)
    monkeypatch.setattr(_version, "__version__", "99")
    words = f"has trophic {theirs}, and this is trophic 99"
    with pytest.raises(InputError, match=f"the worker at tcp://127.0.0.1:.* {words}"):
        sweep(enrichment, vary=PLANE, scheduler=dask.client)
    with pytest.raises(InputError, match=f"a worker {words}"):
        task = Task(classify_points, prepare, enrichment, {})
        list(arrived_late.as_finished(task, lambda rows: ([], []), [slice(1)], lambda: None))


def test_a_lost_scheduler_is_reported(dask, enrichment):
    """Last of those that use the cluster, since it ends it."""
    with pytest.raises(ComputationError, match="scheduler was lost"):
        address = dask.client.scheduler.address
        sweep(enrichment, vary=PLANE, scheduler=address, progress=lambda *_: dask.scheduler.kill())


def test_an_unreachable_scheduler_is_reported(enrichment, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf, pytest.raises(InputError, match="no Dask scheduler answers"):
        deaf.bind(("127.0.0.1", 0))
        sweep(enrichment, vary=PLANE, scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scheduler": ""}, "is no address"),
        ({"scheduler": "tcp://127.0.0.1:port"}, "such as tcp://HOST:8786"),
        ({"scheduler": "", "threads": 2}, "either `threads` or `scheduler`"),
    ],
)
def test_bad_input_is_refused(enrichment, options, words):
    with pytest.raises(InputError, match=words):
        sweep(enrichment, vary=PLANE, **options)


def test_without_dask_the_install_line_is_given(enrichment, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        sweep(enrichment, vary=PLANE, scheduler="")
