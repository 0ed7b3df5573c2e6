"""Build the kernel: every ``*_lanes.c`` once for each instruction set, and the other C once."""

import os
import platform
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNEL = Path("sage_heegner/_kernel")
SOURCE = KERNEL / "src"

# Contraction would fuse different products on different processors, and all paths must agree.
FLAGS = ["-std=gnu11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden", "-g0"]
AVX2 = ["-mavx2", "-mfma", "-mbmi2"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw"]
INSTRUCTION_SETS = {
    "x86_64": {"avx2": AVX2, "avx512": AVX512},
    "aarch64": {"neon": []},
    "arm64": {"neon": []},
}


def units():
    """Yield the source, the name and the flags of each object file."""
    paths = {"portable": [], **INSTRUCTION_SETS.get(platform.machine(), {})}
    for source in sorted(SOURCE.glob("*.c")):
        if source.stem.endswith("_lanes"):
            for name, flags in paths.items():
                yield source, f"{source.stem}_{name}", [f"-DHK_PATH_{name.upper()}", *flags]
        else:
            yield source, source.stem, []


class BuildKernel(build_ext):
    """Compile the C into a static library, and link each Cython module with it."""

    def build_extensions(self):
        headers = [Path(__file__), *SOURCE.glob("*.h")]

        def compile_unit(unit):
            source, name, flags = unit
            folder = os.path.join(self.build_temp, name)
            target = Path(self.compiler.object_filenames([str(source)], output_dir=folder)[0])
            changed = max(path.stat().st_mtime for path in [source, *headers])
            if self.force or not target.exists() or target.stat().st_mtime < changed:
                self.compiler.compile([str(source)], folder, extra_postargs=FLAGS + flags)
            return str(target)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(compile_unit, units()))
        library = Path(self.compiler.library_filename("kernel", output_dir=self.build_temp))
        library.unlink(missing_ok=True)
        if objects:
            self.compiler.create_static_lib(objects, "kernel", output_dir=self.build_temp)
        for extension in self.extensions:
            extension.extra_objects = [str(library)] if objects else []
            extension.depends += objects
        super().build_extensions()


modules = [
    Extension(
        f"sage_heegner._kernel.{binding.stem}",
        [str(binding)],
        include_dirs=[str(SOURCE)],
        libraries=["m"],
        extra_compile_args=["-O1", "-g0"],
    )
    for binding in sorted(KERNEL.glob("*.pyx"))
]

setup(
    ext_modules=cythonize(modules, build_dir="build/cython", language_level=3),
    cmdclass={"build_ext": BuildKernel},
)
