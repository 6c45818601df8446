"""Compile the kernel and the blocks where that is possible. The rest is in pyproject.toml."""

import os
import runpy
import shutil
import sys
from contextlib import chdir
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

compiled = runpy.run_path("sesopt/compiled.py")
translate = runpy.run_path("sesopt/cython_source.py")["translate"]

STAGE = Path("build", "cython")
JOINED = Path(*compiled["EXTENSION"].split(".")).with_suffix(".py")


def stage():
    """Write one Cython module that joins all of ours."""
    files = compiled["sources"]()
    code = translate({name: file.read_text("utf-8") for name, file in files.items()})
    stamp = f"# {compiled['source_hash']()}"  # so that a change of the settings builds anew
    save(JOINED, f"{stamp}\n{code}")
    for package in JOINED.parents[:-1]:
        save(package / "__init__.py", "")


def save(name, text):
    """Write a file for Cython, unless it is there already and so need not be built again."""
    path = STAGE / name
    if not path.exists() or path.read_text("utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")


class BuildIfPossible(build_ext):
    """Builds into `sesopt/_built`, in the source for an editable install."""

    def run(self):
        """Build. Only with SESOPT_MUST_COMPILE is a failure an error."""
        root = "." if self.inplace or self.editable_mode else self.build_lib
        self.folder, self.inplace = Path(root, "sesopt", compiled["BUILT"]), False
        shutil.rmtree(self.folder, ignore_errors=True)
        try:
            super().run()
        except Exception as error:
            if os.environ.get("SESOPT_MUST_COMPILE"):
                raise
            self.warn(f"sesopt will run as plain Python, since it cannot be compiled: {error}")

    def build_extension(self, extension):
        """Translate to C, compile that, and note the hash of the source."""
        from Cython.Build import cythonize

        if sys.maxsize < 2**62:
            raise OSError("the compiled code needs whole numbers of 64 bits")
        source_hash = compiled["source_hash"]()
        directives, flags = compiled["DIRECTIVES"], compiled["FLAGS"]
        stage()
        with chdir(STAGE):
            cythonize(Extension(extension.name, [str(JOINED)]), compiler_directives=directives)
        extension.sources = [str(STAGE / JOINED.with_suffix(".c"))]
        extension.extra_compile_args = flags.get(self.compiler.compiler_type, flags["other"])
        super().build_extension(extension)
        self.folder.mkdir(parents=True)
        shutil.copy(self.get_ext_fullpath(extension.name), self.folder / compiled["LIBRARY"])
        (self.folder / compiled["STAMP"]).write_text(source_hash)

    def get_ext_fullpath(self, name):
        """Where the compiler leaves the library."""
        return os.path.join(self.build_temp, compiled["LIBRARY"])

    def get_outputs(self):
        """List nothing: a wheel takes all that is in the build folder."""
        return []

    def get_output_mapping(self):
        """List nothing, since an editable install builds into the source."""
        return {}


setup(ext_modules=[Extension(compiled["EXTENSION"], [])], cmdclass={"build_ext": BuildIfPossible})
