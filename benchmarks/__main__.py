"""Run the named sections, or all of them."""

import argparse
import importlib
import pkgutil
import platform

import llvmlite.binding as llvm

from benchmarks import sections


def main() -> None:
    known = [module.name for module in pkgutil.iter_modules(sections.__path__)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("section", nargs="*", help=", ".join(known))
    chosen = parser.parse_args().section or known
    for name in set(chosen) - set(known):
        parser.error(f"There is no section '{name}'. The sections are {', '.join(known)}.")
    print(f"{platform.system()}, {llvm.get_host_cpu_name()}, Python {platform.python_version()}")
    for name in chosen:
        section = importlib.import_module(f"{sections.__name__}.{name}")
        print(f"\n{section.__doc__}\n")
        section.measure()


if __name__ == "__main__":
    main()
