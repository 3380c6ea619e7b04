"""`python -m benchmarks [NAME ...]` prints a Markdown table for each benchmark, by default for all."""

import importlib
import pkgutil
import sys

import benchmarks
from benchmarks.measuring import Line, in_own_process, lines_of


def row(line: Line) -> str:
    bounds = [
        f"{sign} {bound:,.10g}" for sign, bound in [("≥", line.at_least), ("≤", line.at_most)] if bound is not None
    ]
    value = f"{line.value:,.0f}" if abs(line.value) >= 100 else f"{line.value:.3g}"
    target = ", ".join(bounds) + ("" if line.met else " **missed**")
    return f"| {line.what} | {f'{value} {line.unit}'.strip()} | {target} | {line.note} |"


def main() -> None:
    modules = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name != "__main__"]
    known = {name: importlib.import_module(f"benchmarks.{name}") for name in modules}
    known = {name: module for name, module in known.items() if hasattr(module, "measure")}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose among {', '.join(known)}.")
    for name in sys.argv[1:] or known:
        print(
            f"\n## `{name}`\n\n{known[name].__doc__.strip()}\n\n| What | Measured | Target | Note |\n|---|---|---|---|"
        )
        print("\n".join(map(row, in_own_process(lines_of, name)[0])), flush=True)


if __name__ == "__main__":
    main()
