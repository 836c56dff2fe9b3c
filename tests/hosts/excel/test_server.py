import subprocess
import sys
from pathlib import Path

# Starts the server as Excel does, with a stand-in for the COM loop alone.
SCRIPT = """
import os, runpy, sys
from tests.hosts.excel.without_pywin32 import xlwings_as_on_windows

with xlwings_as_on_windows() as xlwings:
    for name in [name for name in sys.modules if name.startswith("xlaggrisk")]:
        del sys.modules[name]
    def serve(class_id):
        assert "xlaggrisk.udfs" in sys.modules
        answer = xlwings.com_server.XLPython().CallUDF("xlaggrisk.udfs", "VAR_LN", (0.5, 0.0, 1.0, None))
        print(class_id, answer, os.path.samefile(".", sys.prefix))
    xlwings.serve = serve
    runpy.run_module("xlaggrisk.hosts.excel.server", run_name="__main__")
"""


def test_the_server_leaves_the_current_folder_and_serves_the_functions():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, "{id}"], cwd=Path(__file__).parents[3], capture_output=True, text=True
    )
    assert done.stdout.split() == ["{id}", "1.0", "True"], done.stderr
