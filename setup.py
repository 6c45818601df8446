"""Compile the kernel and the blocks where that is possible. The rest is in pyproject.toml."""

import ast
import os
import re
import runpy
import shutil
from collections import Counter
from contextlib import chdir
from graphlib import TopologicalSorter
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

compiled = runpy.run_path("sesopt/compiled.py")

STAGE = Path("build", "cython")
JOINED = Path(*compiled["EXTENSION"].split(".")).with_suffix(".py")
IMPORT = re.compile(r"(?m)^from (sesopt\S+) import (\([^)]*\)|.*)")


def stage():
    """Write one Cython module that joins all of ours, each after those that it imports."""
    files = compiled["sources"]()
    code = {name: file.read_text("utf-8") for name, file in files.items()}
    check_names(code.values())
    imports = {name: {each for each, _ in IMPORT.findall(code[name])} for name in code}
    order = TopologicalSorter({name: sorted(imports[name] & {*code}) for name in code})
    names = list(order.static_order())
    stamp = f"# {compiled['source_hash']()}"  # so that a change of the settings builds anew
    save(JOINED, "\n".join([stamp, *(for_cython(code[name], code) for name in names)]))
    declarations = (files[name].with_suffix(".pxd").read_text("utf-8") for name in names)
    save(JOINED.with_suffix(".pxd"), "\n".join(declarations))
    for package in JOINED.parents[:-1]:
        save(package / "__init__.py", "")


def check_names(modules):
    """The modules will share one namespace, so no two may define the same name."""
    names = Counter()
    for statement in (each for code in modules for each in ast.parse(code).body):
        targets = (node for each in getattr(statement, "targets", ()) for node in ast.walk(each))
        names.update(node.id for node in targets if isinstance(node, ast.Name))
        names.update([statement.name] if hasattr(statement, "name") else [])
    if twice := [name for name, count in names.items() if count > 1]:
        raise ValueError(f"two compiled modules define {twice[0]}")


def for_cython(code, joined):
    """Drop the imports among the joined modules, and bare annotations, which it would misread."""
    code = IMPORT.sub(lambda m: "" if m[1] in joined else m[0], code)
    return re.sub(r"(?m)^    \w+: [\w\[\]]+$", "    pass", code)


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
