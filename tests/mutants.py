"""Run mutmut over the groups in mutants.toml, in a copy of the source, and report what the tests let through.

Arguments narrow it to some groups or files: `python -m tests.mutants limits daq/records/journal/writer.py`.
"""

import ast
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections import Counter
from contextlib import chdir
from pathlib import Path

from mutmut.configuration import reset_config
from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.stats import status_by_exit_code

ROOT = Path(__file__).parent.parent
LEAST_SHARE = 0.9
CAUGHT = ("killed", "timeout")
_LARGEST_FILE = 1 << 28
_SETTINGS = """
[tool.mutmut]
source_paths = {files}
also_copy = {packages}
pytest_add_cli_args_test_selection = {tests}
pytest_add_cli_args = [
    "-p", "pytest_timeout", "-p", "no:cacheprovider", "-p", "no:unraisableexception", "--tb=no",
    "-o", "tmp_path_retention_count=100000",  # or two runs at once would trip over each other's tidying
]
timeout_constant = 3.0
timeout_multiplier = 6.0
use_git_change_detection = false
"""


def matching(patterns):
    found = []
    for pattern in patterns:
        if not (paths := sorted(ROOT.glob(pattern))):
            sys.exit(f"mutants.toml: nothing matches {pattern}.")
        found += [path.relative_to(ROOT).as_posix() for path in paths]
    return found


def undecorate(path):
    """Write each property and context manager as a plain method and a call, since mutmut passes over decorated ones."""
    source = path.read_text(encoding="utf-8")
    lines = source.splitlines()
    classes = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ClassDef))
    for method in (node for one in classes for node in one.body if isinstance(node, ast.FunctionDef)):
        match method.decorator_list:
            case [ast.Name(id="property" | "contextmanager") as decorator]:
                name, indent = method.name, " " * method.col_offset
                lines[decorator.lineno - 1] = ""
                lines[method.lineno - 1] = lines[method.lineno - 1].replace(f"def {name}(", f"def {name}_body(")
                call = f"lambda self, *arguments: self.{name}_body(*arguments)"
                lines[method.end_lineno - 1] += f"\n{indent}{name} = {decorator.id}({call})"
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")


def mutate(files, tests, folder):
    """Yield each mutant's file and verdict and, unless it was killed, what it changed."""
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    packages = tomllib.loads(project)["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    for name in (*packages, "tests"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for file in files:
        undecorate(folder / file)
    lists = {"files": json.dumps(files), "tests": json.dumps(tests), "packages": json.dumps(packages)}
    (folder / "pyproject.toml").write_text(project + _SETTINGS.format(**lists), encoding="utf-8")
    # The mutants must come before the installed flumelab, in the processes that tests start too.
    (folder / "mutants").mkdir()  # Python ignores for good a path that is not there when it starts
    variables = {"PYTHONPATH": str(folder / "mutants"), "TMPDIR": str(folder), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        [sys.executable, "-P", "-m", "mutmut", "run"],
        cwd=folder,
        env=os.environ | variables | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        sys.exit(f"mutmut could not run {' '.join(tests)}. Do they pass?\n{done.stdout[-4000:]}{done.stderr[-4000:]}")
    with chdir(folder):
        reset_config()
        for file in files:
            for name, code in json.loads(Path(f"mutants/{file}.meta").read_bytes())["exit_code_by_key"].items():
                verdict = status_by_exit_code[code]
                yield file, verdict, "" if verdict == "killed" else change_of(name, file)


def change_of(name, file):
    lines = get_diff_for_mutant(name, path=file).splitlines()[2:]
    changed = [f"    {line[0]} {line[1:].strip()}" for line in lines if line.startswith(("-", "+"))]
    return "\n".join([name.rpartition(".")[2].removeprefix("x").replace("ǁ", ".")[1:], *changed])


def summary(name, counts):
    caught, total = sum(counts[verdict] for verdict in CAUGHT), counts.total()
    return f"{name:45} {caught:5} of {total:5} caught, {caught / total:6.1%} ({counts['timeout']} by hanging)"


def main(wanted):
    groups = tomllib.loads((ROOT / "tests/mutants.toml").read_text(encoding="utf-8"))
    known = {name: matching(group["files"]) for name, group in groups.items()}
    if unknown := set(wanted).difference(known, *known.values()):
        sys.exit(f"{', '.join(unknown)}: not a group or a file in tests/mutants.toml.")
    resource.setrlimit(resource.RLIMIT_FSIZE, (_LARGEST_FILE, _LARGEST_FILE))  # a mutant may write for ever
    began, counts = time.monotonic(), {}
    for name, group in groups.items():
        if files := [file for file in known[name] if not wanted or {name, file} & set(wanted)]:
            print(f"Mutating {', '.join(files)}", flush=True)
            tests = [*matching(group["tests"]), "-k", group.get("only", "")]
            with tempfile.TemporaryDirectory(prefix="mutants-") as folder:
                for file, verdict, change in mutate(files, tests, Path(folder)):
                    counts.setdefault(file, Counter())[verdict] += 1
                    if change:
                        print(f"  {verdict}: {file}: {change}", flush=True)
    whole = sum(counts.values(), Counter())
    print("", *(summary(file, one) for file, one in counts.items()), summary("In all", whole), sep="\n")
    print(f"It took {time.monotonic() - began:.0f} s.")
    if sum(whole[verdict] for verdict in CAUGHT) < LEAST_SHARE * whole.total():
        sys.exit(f"Fewer than {LEAST_SHARE:.0%} were caught.")


if __name__ == "__main__":
    main(sys.argv[1:])
