"""A child that evaluates expressions, and a check that a process ends."""

from contextlib import suppress

import psutil
import pytest

EVALUATOR = """
import os, subprocess, sys, tempfile, time

def spin(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass

def sleeper():
    return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]).pid

def serve(parent):
    while True:
        parent.send(eval(parent.receive()))
"""


def ask(child, expression):
    child.send(expression)
    return child.receive(60)


def assert_ends(pid):
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        for _ in range(600):
            with suppress(psutil.TimeoutExpired):
                process.wait(0.05)
            if process.status() == psutil.STATUS_ZOMBIE:
                return
        pytest.fail("the process lives on")
