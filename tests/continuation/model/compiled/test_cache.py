"""Kernels are compiled once and say so, and machine code that is old or damaged never runs."""

import importlib
import os
import pkgutil
import subprocess
import sys
import types

import numpy as np
import pytest
from numba.core.caching import FunctionCache

import continuation
import filippov
from continuation.model.compiled.cache import MOST_FILES
from continuation.model.compiled.fingerprint import _parts, fingerprint
from continuation.model.compiled.kernels import kernel

FILES = {
    "weights.py": "import numpy\nFACTOR = 2\nSHIFTS = numpy.array([0.0])\nUNUSED = 1\n",
    "inner.py": """
import numba, weights
@numba.njit
def scaled(x):
    return weights.FACTOR * x + weights.SHIFTS[0]
""",
    "outer.py": """
from continuation.model.compiled.kernels import kernel
from inner import scaled
@kernel
def answer(x):
    return scaled(x)
""",
}
NOTICE = "Compiling the numerical kernels."


class Install:
    """A kernel that calls one in a second module, which reads constants in a third."""

    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        for name, text in FILES.items():
            (folder / name).write_text(text)

    def edit(self, name, old, new):
        (self.folder / name).write_text((self.folder / name).read_text().replace(old, new))

    def files(self):
        return list(self.cache.rglob("answer*"))

    def script(self, code):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.cache), "PYTHONDONTWRITEBYTECODE": "1"}
        line = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(self.folder)!r})\n{code}"]
        done = subprocess.run(line, capture_output=True, text=True, env=environment)
        assert done.returncode == 0, done.stderr
        self.said = done.stderr
        return done.stdout

    def run(self, before=""):
        """The answer, and whether it was compiled."""
        printed = self.script(f"{before}\nimport outer; print(outer.answer(21.0))")
        return float(printed), NOTICE in self.said


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


@pytest.mark.slow
def test_a_change_in_another_module_compiles_again_only_if_the_kernel_uses_it(install):
    assert install.run() == (42, True)
    install.edit("weights.py", "UNUSED = 1", "UNUSED = 2")
    install.edit("outer.py", "@kernel", "# a remark\n@kernel")
    assert install.run() == (42, False)
    install.edit("weights.py", "FACTOR = 2", "FACTOR = 3")
    assert install.run() == (63, True)
    install.edit("inner.py", "* x", "* x * x")
    assert install.run() == (3 * 21**2, True)


def test_the_fingerprint_follows_arrays_defaults_and_inner_functions():
    def of(constant, default=0):
        def plain(x, y=default):
            return [x + y + np.pi * WEIGHTS[k] for k in range(2)]  # noqa: F821

        callee = kernel(types.FunctionType(plain.__code__, {"WEIGHTS": constant, "np": np}, None, (default,)))
        return fingerprint(lambda x: callee(x))

    assert of(np.ones(2)) == of(np.ones(2))
    others = [of(np.ones(2)), of(np.ones(2), 1), of(np.ones(2) + 2e-16), of((1.0, 1.0)), of((1, 1))]
    assert len(set(others)) == len(others)


def test_no_kernel_of_the_project_uses_numbas_cache_or_has_an_address_in_its_fingerprint():
    modules = [
        importlib.import_module(found.name)
        for package in (continuation, filippov)
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    ]
    kernels = {value for module in modules for value in vars(module).values() if hasattr(value, "py_func")}
    assert len(kernels) > 10
    for each in kernels:
        assert not isinstance(each._cache, FunctionCache), each
        assert " at 0x" not in repr(list(_parts(each, (), set()))), each


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_a_full_disk_brings_no_old_code_back(install):
    install.run()
    install.edit("weights.py", "FACTOR = 2", "FACTOR = 3")
    assert install.run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))")[0] == 63
    assert len(install.files()) == 1
    assert install.run() == (63, True)


@pytest.mark.slow
def test_a_damaged_file_is_compiled_again_and_a_whole_one_loads_without_the_compiler(install):
    install.run()
    (path,) = install.files()
    whole = path.read_bytes()
    for damaged in (b"", whole[: len(whole) // 2]):
        path.write_bytes(damaged)
        assert install.run() == (42, True)
    assert install.script("import outer; outer.answer(1.0); print('numba.np.arraymath' in sys.modules)") == (
        "False\n"
    )


@pytest.mark.slow
def test_the_files_that_have_been_unused_for_longest_are_removed(install):
    (folder := install.cache / "bifstudy-kernels").mkdir(parents=True)
    for k in range(2 * MOST_FILES):
        (folder / f"old-{k}").touch()
        os.utime(folder / f"old-{k}", (k, k))
    install.run()
    assert len(list(folder.iterdir())) == MOST_FILES and install.files()
    assert (folder / f"old-{2 * MOST_FILES - 1}").exists() and not (folder / "old-0").exists()


@pytest.mark.slow
def test_a_cache_folder_that_cannot_be_written_is_passed_over(install):
    install.cache.write_text("a file, in which no folder can be made")
    usual = "from continuation.model.compiled import cache; cache.usual_folders = lambda: [{}]"
    assert install.run(usual.format("")) == (42, True)
    assert "set NUMBA_CACHE_DIR to a writable folder" in install.said
    elsewhere = usual.format(f"cache.Path({str(install.folder)!r})")
    assert install.run(elsewhere) == (42, True) and "NUMBA_CACHE_DIR cannot be written" in install.said
    assert install.run(elsewhere) == (42, False)


@pytest.mark.slow
def test_workers_give_one_notice_and_the_code_of_the_user_gives_none(install):
    install.script("import outer, inner; inner.scaled(1.0)")
    assert install.said == ""
    install.script(
        "import joblib, outer\n"
        "def work(x):\n    import outer; return outer.answer(x)\n"
        "joblib.Parallel(2)(map(joblib.delayed(work), [1.0, 2])); outer.answer(True)"
    )
    assert install.said.count(NOTICE) == 1


@pytest.mark.slow
def test_a_kernel_from_the_disk_can_be_called_by_a_new_one(install):
    assert install.run() == (42, True)
    caller = "import numba, outer; outer.answer(1.0); print(numba.njit(lambda x: outer.answer(x) + 1)(21.0))"
    assert float(install.script(caller)) == 43
    assert NOTICE not in install.said
