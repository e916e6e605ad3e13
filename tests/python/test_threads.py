import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pipg
from support import EXAMPLES, cart, run


def controller_bits() -> bytes:
    controller = pipg.Controller(EXAMPLES / "masses.yaml")
    start = controller.solve().states[0]
    return b"".join(controller.step(start * np.cos(k)).tobytes() for k in range(200))


def loop_bits() -> bytes:
    return pipg.simulate(EXAMPLES / "tanks.yaml", 300, noise=0.003).states.tobytes()


def semidefinite_bits() -> bytes:
    """This one goes through LAPACK."""
    entries = np.random.default_rng(1).standard_normal(40 * 41 // 2)
    problem = {"kind": "conic", "f": {"P": 1, "p": entries}, "D": {"psd": 40}}
    return b"".join(pipg.solve(problem, method="pipg").z.tobytes() for _ in range(10))


@pytest.mark.parametrize("work", [controller_bits, loop_bits, semidefinite_bits])
def test_two_threads_give_the_bits_of_one(work: Callable[[], bytes]) -> None:
    alone = work()
    with ThreadPoolExecutor(2) as pool:
        assert all(run.result() == alone for run in [pool.submit(work) for _ in range(6)])


def test_python_runs_during_a_step_but_cannot_touch_its_controller() -> None:
    controller = pipg.Controller(cart(), method="pipg", tol=0, max_iterations=2**50, time_limit=2)
    stepping = threading.Thread(target=controller.step, args=([1, 0],))
    stepping.start()
    with pytest.raises(RuntimeError, match="in use"):
        while stepping.is_alive():
            _ = controller.input
    stepping.join()
    assert controller.status == "time_limit"


ENDLESS = """
import signal, pipg
signal.signal(signal.SIGINT, signal.default_int_handler)
mpc, conic = "{examples}/cartpole.yaml", "{examples}/portfolio.yaml"
endless = dict(method="pipg", tol=0, max_iterations=2**50)
controller = pipg.Controller(mpc, **endless)
try:
    print("started", flush=True)
    {call}
except KeyboardInterrupt:
    controller.set_settings(method="auto", tol=1e-6)
    print(controller.solve().status)
"""


@pytest.mark.parametrize(
    "call",
    [
        "pipg.solve(mpc, **endless)",
        "pipg.solve(conic, **endless)",
        "controller.step([0.1, 0, 0, 0])",
        "pipg.simulate(mpc, 2**50)",
    ],
)
def test_ctrl_c_raises_keyboard_interrupt(call: str) -> None:
    script = ENDLESS.format(examples=EXAMPLES, call=call)
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout is not None and child.stdout.readline() == b"started\n"
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == b"solved\n"
        finally:
            child.kill()


# The alarm ends a child that hangs.
FORKING = """
import os, signal, threading, numpy as np, pipg

def nearest(p, D, **settings):
    return pipg.solve(dict(kind="conic", f=dict(P=1, p=p), D=D), method="pipg", **settings).z

def large(**settings):
    z = nearest(np.full(400_000, -2.0), dict(box=dict(upper=1)), **settings)
    return np.allclose(z, 1) and len(os.listdir("/proc/self/task"))

def in_child(work):
    if os.fork() == 0:
        signal.alarm(60)
        os._exit(int(work()))
    return os.waitstatus_to_exitcode(os.wait()[1])
"""
ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1"}


def test_omp_num_threads_is_the_default_and_a_forked_child_has_threads_of_its_own() -> None:
    script = (
        "print(large(), large(threads=2), in_child(lambda: large(threads=2)), large(threads=2))"
    )
    assert run(sys.executable, "-c", FORKING + script, env=ONE_THREAD) == "1 2 2 2\n"


BESIDE_LAPACK = """
entries = np.random.default_rng(1).standard_normal(150 * 151 // 2)
def busy():
    while not done.is_set():
        nearest(entries, dict(psd=150), tol=0, max_iterations=20)
done = threading.Event()
threading.Thread(target=busy).start()
# An exception ends the child with 1, a wrong answer with 0, and a signal with its negative.
small = lambda: 2 * np.allclose(nearest(-np.eye(1, 210)[0], dict(psd=20))[0], 1)
print({done.wait(0.05) or in_child(small) for _ in range(10)})
done.set()
"""


def test_a_fork_while_another_thread_is_inside_lapack() -> None:
    assert run(sys.executable, "-c", FORKING + BESIDE_LAPACK, env=ONE_THREAD) == "{2}\n"


FIRST_CALLS = f"""
import sys, numpy as np, pipg
before = set(sys.modules)
mpc = "{EXAMPLES}/masses.yaml"
pipg.solve(dict(kind="conic", f=dict(P=np.eye(3), p=np.ones(3)), D=dict(psd=2)))
pipg.solve(mpc).svg()
controller = pipg.Controller(mpc)
controller.step(controller.solve().states[0])
pipg.simulate(mpc, 2, noise=0.01)
pipg.generate("{EXAMPLES}/cartpole.yaml")
print(sorted(set(sys.modules) - before))
"""


def test_no_call_imports_a_module_whose_lock_a_fork_could_copy() -> None:
    assert run(sys.executable, "-c", FIRST_CALLS) == "[]\n"
