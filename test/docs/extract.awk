# Writes each ```c block of Markdown files to a C file of its own in `folder`.
# A block with `int main` stands alone. Any other becomes the body of a function,
# where it may hide the prelude's names and define functions of its own.

/^ *```c *$/ {
  inside = 1
  includes = ""
  body = "#line " (FNR + 1) " \"" FILENAME "\"\n"
  next
}

inside && /^ *```/ {
  inside = 0
  path = folder "/" ++count ".c"
  if (body ~ /int main/) {
    printf "%s", body > path
  } else {
    printf "#include \"prelude.h\"\n%s#define static\n", includes > path
    printf "int fragment(void)\n{\n%s;\nreturn 0;\n}\n", body > path
  }
  close(path)
}

inside {
  # Included ahead of the function too, a header is empty the second time.
  if (/^ *#include/) { includes = includes $0 "\n" }
  body = body $0 "\n"
}
