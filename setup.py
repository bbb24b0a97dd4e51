"""Build the C core. Everything else about the package is in pyproject.toml.

WAVEINV_OPENMP=0 builds without threads; WAVEINV_STRICT=1 makes warnings errors.
"""

import os
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

MATHS = ["-ffp-contract=fast", "-fno-math-errno", "-fno-trapping-math"]
FLAGS = ["-std=c11", "-O3", "-g0", "-fvisibility=hidden", *MATHS]
STRICT = ["-Wall", "-Wextra", "-Werror"]
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildCore(build_ext):
    """Adds OpenMP where the compiler has it, and any flag that only some compilers know."""

    def accepts(self, flag: str, program: str) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(program)
            try:
                objects = self.compiler.compile(
                    [str(source)], output_dir=folder, extra_postargs=[flag, "-Werror"]
                )
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=[flag])
            except (CompileError, LinkError):
                return False
        return True

    def build_extensions(self) -> None:
        flags = FLAGS + (STRICT if os.environ.get("WAVEINV_STRICT") == "1" else [])
        # Complex products need no rescue from infinities, which costs a library call each.
        if self.accepts("-fcx-limited-range", "int main(void) { return 0; }\n"):
            flags.append("-fcx-limited-range")
        threads = os.environ.get("WAVEINV_OPENMP") != "0" and self.accepts("-fopenmp", OPENMP_PROBE)
        openmp = ["-fopenmp"] if threads else []
        for extension in self.extensions:
            extension.extra_compile_args += flags + openmp
            extension.extra_link_args += openmp
        super().build_extensions()


def extension(name: str) -> Extension:
    """The binding waveinv/_core/NAME.pyx, with the C in csrc/NAME and that which all share."""
    sources = sorted([*Path("csrc").glob("*.c"), *Path("csrc", name).glob("*.c")])
    return Extension(
        f"waveinv._core.{name}",
        [f"waveinv/_core/{name}.pyx", *map(str, sources)],
        include_dirs=["csrc"],
        depends=sorted(map(str, Path("csrc").rglob("*.h"))),
    )


setup(
    ext_modules=cythonize(
        [extension(path.stem) for path in sorted(Path("waveinv/_core").glob("*.pyx"))],
        build_dir="build",
        compiler_directives={"language_level": 3},
    ),
    cmdclass={"build_ext": BuildCore},
)
