#!/usr/bin/env python3
"""Renews those parts of the manual that are made from other files.

A part lies between a line such as <!-- include examples/minimal.c --> and the line <!-- end -->.
"include" shows a file as it is, and "reference" turns the comments of public headers into the
entries of their functions.
"""

import argparse
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LANGUAGES = {".c": "c", ".py": "python"}

# In a header's comment, these begin the lines that follow the arguments.
FIELDS = ("Default", "Returns", "Failures", "Added in")


def include(name: str) -> str:
    """Return a file as a block of code."""
    path = ROOT / name
    return f"```{LANGUAGES[path.suffix]}\n{path.read_text()}```\n"


def prose(text: str) -> str:
    """Return the text on one line, with the names of the library set as code."""
    return re.sub(r"\b(?:HBVM|ARK|SUN_)(?!ODE\b|Step\b)\w+", r"`\g<0>`", " ".join(text.split()))


def paragraphs(comment: str) -> Iterator[str]:
    """Turn a comment into Markdown. An indented paragraph is a formula or a table."""
    for paragraph in comment.split("\n\n"):
        if paragraph.startswith("  "):
            yield f"```text\n{textwrap.dedent(paragraph)}\n```"
        elif paragraph:
            yield textwrap.fill(prose(paragraph), 100, break_on_hyphens=False)


def entry(comment: str, code: str) -> str:
    """Return the entry of a function, or raise ValueError if its comment lacks a part."""
    prototype = re.sub(r"\n {12}", "\n", code.removeprefix("HBVM_EXPORT "))
    name, parameters = re.findall(r"(?s)(\w+)\((.*)\)", prototype)[0]
    *description, last = comment.split("\n\n")
    parts = re.split(rf"(?m)^({'|'.join(FIELDS)}):? ", last)
    fields = dict(zip(parts[1::2], map(prose, parts[2::2]), strict=True))

    arguments: dict[str, str] = {}
    if re.match(r"\w+: ", description[-1]):
        parts = re.split(r"(?m)^(\w+): +", description.pop())
        arguments = dict(zip(parts[1::2], map(prose, parts[2::2]), strict=True))
    if parameters.startswith("HBVM hbvm"):
        arguments = {"hbvm": "The handle."} | arguments

    if list(arguments) != re.findall(r"[ *](\w+)(?:,|$)", parameters):
        raise ValueError(f"the comment on {name} does not list its arguments")
    if "Added in" not in fields or (name.startswith("HBVMSet") and "Default" not in fields):
        raise ValueError(f"the comment on {name} lacks its version or its default")
    if "Returns" not in fields:
        failures = f"; {fields['Failures']}" if "Failures" in fields else "."
        fields["Returns"] = f"`HBVM_SUCCESS`; `HBVM_MEM_NULL` for a NULL handle{failures}"

    blocks = [f"### {name}", f"```c\n{prototype}\n```", *paragraphs("\n\n".join(description))]
    if arguments:
        rows = (f"| `{argument}` | {meaning} |" for argument, meaning in arguments.items())
        blocks.append("\n".join(["| Argument | Meaning |", "|---|---|", *rows]))
    facts = [f"- **{field}:** {fields[field]}" for field in FIELDS[:2] if field in fields]
    blocks.append("\n".join([*facts, f"- **Added in:** {fields['Added in']}"]))
    return "\n\n".join(blocks)


def items(header: str) -> Iterator[tuple[str, str]]:
    """Yield each comment of a header, from its first section on, with the code below it."""
    body = header[header.index("/* ---- ") : header.rindex("#ifdef __cplusplus")]
    body = re.sub(r"(?m)^#(ifdef|endif).*\n", "", body)
    for item in body.strip().split("\n\n"):
        comment, _, code = item.partition(" */")
        yield re.sub(r"(?m)^[/ ]\* ?", "", comment), code.strip()


def reference(names: str) -> str:
    """Return an index, and the entries of all functions and types of these headers."""
    index: list[str] = []
    blocks: list[str] = []
    for header in names.split():
        for comment, code in items((ROOT / header).read_text()):
            if comment.startswith("---- "):
                title = comment.strip("- ")
                index.append(f"\n- [{title}](#{title.lower().replace(' ', '-')})")
                blocks.append(f"## {title}")
            elif code.startswith("HBVM_EXPORT"):
                blocks.append(entry(comment, code))
                name = blocks[-1].split()[1]
                index.append(
                    f"{',' if index[-1][0] != chr(10) else ':'}\n  [{name}](#{name.lower()})"
                )
            else:
                if type_name := re.search(r"\(\*(\w+)\)|(\w+);$", code):
                    blocks.append(f"### {type_name[1] or type_name[2]}")
                    blocks += [f"```c\n{code}\n```", *paragraphs(comment)]
                else:
                    blocks += [*paragraphs(comment), *([f"```c\n{code}\n```"] if code else [])]
    return "\n\n".join(["".join(index).lstrip(), *blocks]) + "\n"


def renewed(page: str) -> str:
    """Return the page with all its made parts made anew."""

    def make(match: re.Match[str]) -> str:
        return match[1] + (include if match[2] == "include" else reference)(match[3])

    return re.sub(
        r"(?ms)^(<!-- (include|reference) ([^\n]*) -->\n).*?(?=^<!-- end -->)", make, page
    )


def main() -> None:
    """Renew the pages, or only check that they are current."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if a page is out of date")
    only_checks = parser.parse_args().check
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        page = renewed(path.read_text())
        if page != path.read_text():
            if only_checks:
                sys.exit(f"{path.name} is out of date; run scripts/manual.py")
            path.write_text(page)


if __name__ == "__main__":
    main()
