"""Checks that docs/messages.md quotes every warning and error of the library and the package.

A message is any string of the source with three words or more. The page must have it up to its
first semicolon or full stop, with "..." for each value that is put in.
"""

import ast
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# Comments, the compiler's own messages, the text that is sought in ARKODE's output, and the labels
# of the statistics.
NO_MESSAGES = re.compile(
    r"/\*.*?\*/|^\s*#(?:include|error|pragma)[^\n]*|_Static_assert\(.*?\);|_Pragma\([^)]*\)"
    r'|"\\n[^"]*"|"(?:User provided|ark_hadapt|Relax fn|Method order)[^"]*"|print\(&printer,[^,]*',
    re.DOTALL | re.MULTILINE,
)
STRING = r'"((?:[^"\\\n]|\\.)*)"'


def in_c(source):
    source = NO_MESSAGES.sub("", source.replace("\\\n", ""))
    for match in re.finditer(rf"(?:{STRING}\s*)+", source):
        text = "".join(re.findall(STRING, match[0])).replace('\\"', '"').replace("\\n", "")
        yield re.sub(r"%d\.%d\.%d|%[-.\d]*[lzL]*[a-z]", "...", text)


def text_of(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(map(text_of, node.values))
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else "..."


def in_python(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and re.search(r"Error$|^warn$", ast.unparse(node.func)):
            yield from map(text_of, node.args[:1])


def plain(text):
    return " ".join(text.replace("`", "").replace("\\", "").split())


def main():
    page = plain((ROOT / "docs/messages.md").read_text())
    count, missing = 0, []
    for pattern, read in (("src/**/*.[ch]", in_c), ("src/**/*.py", in_python)):
        for path in sorted(ROOT.glob(pattern)):
            for message in read(path.read_text()):
                if len(re.findall(r"[A-Za-z_]+", message)) >= 3 and " " in message:
                    count += 1
                    start = plain(re.split(r";|(?<!\.)\.(?: |$)|(?<=\.\.\.)\.(?: |$)", message)[0])
                    if not re.search(re.escape(start).replace(r"\.\.\.", r"[^|]+?"), page):
                        missing.append(f"{path.relative_to(ROOT)}: {start}")
    assert count > 150, "the search for messages has broken"
    if missing:
        sys.exit("docs/messages.md lacks these:\n" + "\n".join(missing))


if __name__ == "__main__":
    main()
