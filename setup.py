"""Compile the kernel and the blocks where that is possible. The rest is in pyproject.toml."""

import os
import re
import runpy
import shutil
from contextlib import chdir
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

compiled = runpy.run_path("sesopt/compiled.py")

STAGE = Path("build", "cython")
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # annotations are for readers; C types are in the .pxd files
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "embedsignature": True,
    "embedsignature.format": "clinic",
}
# Fusing a product with a sum would round otherwise than Python does.
FLAGS = {"msvc": ["/fp:precise"], "other": ["-O2", "-g0", "-ffp-contract=off"]}


def stage(source):
    """Copy a module for Cython, without the imports and annotations that its .pxd file replaces."""
    declarations = source.with_suffix(".pxd").read_text("utf-8")
    in_c = set(
        re.findall(r"\w+", " ".join(re.findall(r"(?m)^from sesopt.* cimport (.*)", declarations)))
    )

    def rest_of(found):
        names = ", ".join(
            name for name in re.findall(r"\w+(?: as \w+)?", found[2]) if name not in in_c
        )
        return (found[1] + names if names else "") + "\n" * found[0].count("\n")

    code = re.sub(
        r"(?m)^(from sesopt\S+ import )(\([^)]*\)|[\w, ]+)", rest_of, source.read_text("utf-8")
    )
    code = re.sub(r"(?m)^    \w+: [\w\[\]]+$", "    pass", code)  # a class's bare annotations
    files = {folder / "__init__.py": "" for folder in source.parents[:-1]}
    for path, text in (files | {source: code, source.with_suffix(".pxd"): declarations}).items():
        copy = STAGE / path
        if not copy.exists() or copy.read_text("utf-8") != text:  # else it need not be built again
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text, "utf-8")


class BuildIfPossible(build_ext):
    """Builds all modules into `sesopt/_built`, or none."""

    def run(self):
        """Build. Only with SESOPT_MUST_COMPILE is a failure an error."""
        self.in_source, self.inplace = self.inplace or self.editable_mode, False
        self.parallel = os.cpu_count()
        shutil.rmtree(self.folder(), ignore_errors=True)
        try:
            super().run()
            (self.folder() / compiled["STAMP"]).write_text(self.source_hash)
        except Exception as error:
            shutil.rmtree(self.folder(), ignore_errors=True)
            if os.environ.get("SESOPT_MUST_COMPILE"):
                raise
            self.warn(f"sesopt will run as plain Python, since it cannot be compiled: {error}")

    def folder(self):
        """Where the results go."""
        root = "." if getattr(self, "in_source", False) else self.build_lib
        return Path(root, "sesopt", compiled["BUILT"])

    def build_extensions(self):
        """Translate to C, and compile that."""
        from Cython.Build import cythonize

        self.source_hash = compiled["source_hash"]()
        for extension in self.extensions:
            stage(Path(extension.sources[0]))
        with chdir(STAGE):
            translated = cythonize(self.extensions, compiler_directives=DIRECTIVES)
        for extension, done in zip(self.extensions, translated, strict=True):
            extension.sources = [str(STAGE / each) for each in done.sources]
            extension.extra_compile_args = FLAGS.get(self.compiler.compiler_type, FLAGS["other"])
        super().build_extensions()
        self.folder().mkdir(parents=True)
        for extension in self.extensions:
            name = extension.name
            shutil.copy(self.get_ext_fullpath(name), self.folder() / compiled["file_name"](name))

    def get_ext_fullpath(self, name):
        """Keep a compiled module away from its source, where Python would prefer it unchecked."""
        return os.path.join(self.build_temp, compiled["file_name"](name))

    def get_outputs(self):
        """List nothing: a wheel takes all that is in the build folder."""
        return []

    def get_output_mapping(self):
        """List nothing, since an editable install builds into the source."""
        return {}


here = Path.cwd().resolve()
modules = compiled["sources"]().items()
setup(
    ext_modules=[Extension(name, [file.relative_to(here).as_posix()]) for name, file in modules],
    cmdclass={"build_ext": BuildIfPossible},
)
