"""Every example of the README and the manual runs.

Each page gets a fresh process, in a temporary folder with a copy of examples/. Its blocks run in
order and share their names, and warnings are errors. A fenced block is treated by its language:

- `python` is executed.
- `pycon` is a doctest, in which `...` matches any text.
- In `console`, each line that begins with `$ ` runs in a shell of its own. It must succeed, and
  its standard output must match any that is shown.
- Any block with `title="name"` is written to the file of that name. The rest are left alone.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?P<indent> *)(?P<fence>`{3,})(?P<language>\w*)(?P<rest>[^\n`]*)\n"
    r"(?P<text>.*?)^(?P=indent)(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)

# Each block becomes one call in a script. The script is a file, because workers may import it.
PRELUDE = """\
def _file(name, text):
    import pathlib
    pathlib.Path(name).write_text(text, encoding="utf-8")

def _python(page, line, text):
    exec(compile("\\n" * line + text, page, "exec"), globals())

def _pycon(page, line, text):
    import doctest
    test = doctest.DocTestParser().get_doctest(text, {}, page, page, line)
    test.globs = globals()
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    if runner.run(test, clear_globs=False).failed:
        raise SystemExit(1)

def _console(page, line, text):
    import doctest, subprocess
    for step in ("\\n" + text).split("\\n$ ")[1:]:
        command, _, shown = step.partition("\\n")
        done = subprocess.run(command, shell=True, stdout=subprocess.PIPE, encoding="utf-8")
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        alike = doctest.OutputChecker().check_output(shown.strip() or "...", done.stdout, flags)
        if done.returncode or not alike:
            where = f"{page}, line {line}: {command}"
            raise SystemExit(f"{where} exited with {done.returncode} and printed {done.stdout}")
"""


def steps(page):
    source = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(source):
        text, line = textwrap.dedent(block["text"]), source.count("\n", 0, block.start("text"))
        if title := re.search(r'title="(.+?)"', block["rest"]):
            yield f"_file({title[1]!r}, {text!r})"
        elif block["language"] in ("python", "py", "python3"):
            yield f"_python({str(page)!r}, {line}, {text!r})"
        elif block["language"] in ("pycon", "console"):
            yield f"_{block['language']}({str(page)!r}, {line}, {text!r})"


def run_page(page, folder):
    shutil.copytree(
        ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("*.journal*")
    )
    (folder / "_page.py").write_text(PRELUDE + "\n".join(steps(page)), encoding="utf-8")
    command = [sys.executable, "-W", "error", "_page.py"]
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    env = {**os.environ, "PATH": path, "MPLBACKEND": "agg", "CFLAGS": "-O0 -g0"}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("page", [p for p in PAGES if any(steps(p))], ids=lambda p: p.name)
def test_examples_run(page, tmp_path):
    done = run_page(page, tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("last_block", "complaint"),
    [
        ("```python\nassert a == 2\n```", 'page.md", line 10'),
        ("```pycon\n>>> a\n2\n```", "Expected:\n    2\nGot:\n    1"),
        ("```console\n$ cat given.py\na = ...\n$ echo 1\n2\n```", "echo 1 exited with 0"),
        ("```console\n$ exit 3\n```", "exited with 3"),
        ("- item\n\n  ```python\n  __import__('warnings').warn('old')\n  ```", "UserWarning: old"),
    ],
)
def test_a_wrong_example_is_caught(last_block, complaint, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        f'```python title="given.py"\na = 1\n```\n\n```python\nfrom given import a\n```\n\n'
        f"{last_block}\n"
    )
    done = run_page(page, tmp_path)
    assert done.returncode == 1
    assert complaint in done.stdout + done.stderr


def test_the_readme_and_the_manual_list_every_page():
    readme, navigation = (
        (ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "mkdocs.yml")
    )
    pages = {page.name for page in PAGES[1:]}
    assert set(re.findall(r"\(docs/(\w+\.md)", readme)) == pages
    assert set(re.findall(r"\w+\.md", navigation)) == pages
