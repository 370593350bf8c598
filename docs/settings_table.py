"""A hook of MkDocs that prints the table of settings. It needs no compiled core."""

import ast
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src" / "intfill" / "_settings.py"


def rows() -> Iterator[str]:
    yield "| setting | meaning | in a problem file | flag |\n|---|---|---|---|"
    for node in ast.walk(ast.parse(SOURCE.read_text(encoding="utf-8"))):
        match node:
            case ast.AnnAssign(
                ast.Name(name), ast.Subscript(slice=ast.Tuple([_, ast.Call() as setting]))
            ):
                default, _, *rest = setting.args
                given = dict(zip(("help", "table", "metavar"), rest, strict=False))
                given |= {str(keyword.arg): keyword.value for keyword in setting.keywords}
                fields = {field: ast.literal_eval(value) for field, value in given.items()}
                key, table = fields.get("key", name), fields.get("table")
                shown = "" if isinstance(default, ast.Attribute) else f"={ast.unparse(default)}"
                place = f"`{table}.{key}`" if table else ""
                flag = "" if "metavar" not in fields else f"`--{key.replace('_', '-')}`"
                yield f"| `{name}{shown}` | {fields['help']} | {place} | {flag} |"


def on_page_markdown(markdown: str, **_: object) -> str:
    return markdown.replace("<!-- settings -->", "\n".join(rows()))
